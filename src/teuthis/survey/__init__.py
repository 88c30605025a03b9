"""The mathematics of the survey methods, on tables in memory.

"SAW 51" is the Loligo assessment of the 51st Northeast Regional Stock Assessment Workshop, and
B2 to B6 are its appendices.
"""
