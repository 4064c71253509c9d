"""ORANI-G within a year and MONASH between years, as in UPGEM (Bohlmann and Crompton 2020)."""
