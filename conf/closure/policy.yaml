# For model=monash: year on year, with capital and wages that adjust gradually. The default.
name: policy
