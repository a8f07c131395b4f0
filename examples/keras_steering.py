"""A Keras 3 network as an mva method, on any of Keras's backends.

    mva teacher --datafiles train.root --variables M p pt --identifier keras.json \
        --method Python --framework custom --steering_file examples/keras_steering.py \
        --normalize --training_fraction 0.9 --nIterations 100 --config '{"units": [64, 32]}'
    mva expert --identifiers keras.json --datafiles test.root --outputfile scores.root --allow_code
"""

import keras
import numpy
from basf2_mva_python_interface import training
from basf2_mva_python_interface.custom import State

PATIENCE = 5


def finite(X):
    """After --normalize, 0 is the mean."""
    return numpy.nan_to_num(X).clip(-10, 10)


def get_model(number_of_features, number_of_spectators, number_of_events, training_fraction, parameters):
    keras.utils.set_random_seed(training.seed)
    hidden = [keras.layers.Dense(units, "relu") for units in (parameters or {}).get("units", [64, 32])]
    model = keras.Sequential([keras.Input((number_of_features,)), *hidden, keras.layers.Dense(1, "sigmoid")])
    model.compile(keras.optimizers.Adam(0.003), "binary_crossentropy")
    return State(model, best_loss=numpy.inf, best_epoch=0)


def begin_fit(state, Xtest, Stest, ytest, wtest, nBatches):
    if len(Xtest) == 0:
        raise ValueError("early stopping needs a --training_fraction below 1")
    state.validation = (finite(Xtest), ytest, wtest.ravel())
    return state


def partial_fit(state, X, S, y, w, epoch, batch):
    model = state.estimator
    model.fit(finite(X), y, sample_weight=w.ravel(), batch_size=128, verbose=0)
    Xtest, ytest, wtest = state.validation
    loss = model.evaluate(Xtest, ytest, sample_weight=wtest, batch_size=4096, verbose=0)
    if loss < state.best_loss:
        state.best_loss, state.best_epoch, state.best_weights = loss, epoch, model.get_weights()
    return epoch - state.best_epoch < PATIENCE


def end_fit(state):
    return state.estimator.to_json(), state.best_weights


def load(obj):
    architecture, weights = obj
    model = keras.models.model_from_json(architecture)
    model.set_weights(weights)
    return State(model)


def apply(state, X):
    return state.estimator.predict(finite(X), batch_size=4096, verbose=0)
