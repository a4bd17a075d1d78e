"""Serial instruments at the level of their bytes. They share no code with the drivers."""
