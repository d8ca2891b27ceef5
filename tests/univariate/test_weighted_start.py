import numpy as np

import bivsurv as bs


def test_with_sampling_weights_and_entry_there_is_no_error_before_the_first_event():
    time = np.array([4, 2, 2, 1, 2, 2, 2, 1, 2, 2, 3, 2, 1, 3])
    sampling = np.resize([12.5, 40.2, 8.1, 33.3, 21.7, 15.4, 60.9, 9.6], len(time))
    assert bs.kaplan_meier(time, time > 1, entry=time - 1, sampling_weights=sampling).se(1) == 0
