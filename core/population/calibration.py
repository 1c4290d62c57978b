import numpy as np


def calibrate(model, event, distances, found):
    raw = np.full(len(model.types), -np.inf)
    np.logaddexp.at(raw, model.kind[found.component], found.log_weight + model.log_share[found.component])
    return raw, raw
