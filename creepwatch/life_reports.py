"""Moved to `creepwatch.fits.life`."""

from creepwatch.fits.life import backtest_report as backtest_report
from creepwatch.fits.life import model_report as model_report
