"""The event that switches a ledger's controls on or off. Its fields are a stored format."""

from ledger.event import Event

CONTROLS_STREAM = "controls"


class ControlsSet(Event):
    """Under controls, what would otherwise only draw a caution is refused."""

    topic = "controls-set"

    on: bool

    @property
    def summary(self) -> str:
        return f"controls are {'on' if self.on else 'off'}"
