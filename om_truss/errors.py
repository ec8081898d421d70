"""The errors that a user can cause and mend."""


class InputError(ValueError):
    """Bad input. The message names the place and the cause."""


class MechanismError(InputError):
    """The structure can move without stretching a member."""
