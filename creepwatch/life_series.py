"""Moved to `creepwatch.fits.past_tests`."""

from creepwatch.fits.past_tests import PastTest as PastTest
from creepwatch.fits.past_tests import PastTests as PastTests
from creepwatch.fits.past_tests import about_additions as about_additions
from creepwatch.fits.past_tests import only as only
from creepwatch.fits.past_tests import sort_out as sort_out
