# Tanner's (155, 64, 20) code: block (r, c) has the shift 5^r * 2^c mod 31.
# The header is block columns, block rows, block size.
5 3 31

 1  2  4  8 16
 5 10 20  9 18
25 19  7 14 28
