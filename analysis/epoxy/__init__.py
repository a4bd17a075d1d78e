"""Curing and creep of epoxy, after Silva, Valente, Azenha, Sena-Cruz and Barros (2016)."""
