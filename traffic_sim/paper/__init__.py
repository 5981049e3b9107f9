"""The figures and stated numbers of Kaupužs, Mahnke and Harris (2005), computed afresh."""
