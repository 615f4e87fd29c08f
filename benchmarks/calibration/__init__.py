"""Do the estimates, intervals and p-values hold?"""
