import numpy as np
from simverdict import constants

constants.rinott(k=4, n0=20, p=0.9)  # 2.7201499
constants.tukey(k=5, df=245, p=0.95)  # 3.8865435
constants.tukey(5, np.array([14.6, 23.5]), 0.95)  # one quantile for each df
constants.tukey_sf([3.0, 40.0], k=5, df=245)  # p-values
