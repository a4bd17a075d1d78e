"""The `creepwatch` command. Its modules import what is heavy inside the commands, so that it starts fast."""
