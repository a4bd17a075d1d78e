"""Moved to `creepwatch.files.life_models`."""

from creepwatch.files.life_models import keep_if_more as keep_if_more
from creepwatch.files.life_models import load_life_model as load_life_model
from creepwatch.files.life_models import save_life_model as save_life_model
