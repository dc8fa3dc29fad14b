"""The events of one Payment Default's own stream. Their fields are a stored format."""

from pydantic import NonNegativeInt, PositiveInt

from ledger.decisions.decision import Companion, money


def default_stream(debt: str, participant: str) -> str:
    return f"default:{debt}:{participant}"


class AboutDefault(Companion):
    debt: str
    participant: str

    @property
    def stream(self) -> str:
        return default_stream(self.debt, self.participant)


class PaymentDefaultLevied(AboutDefault):
    topic = "payment-default-levied"
    levy: str
    cents: PositiveInt

    @property
    def summary(self) -> str:
        return f"{money(self.cents)} of {self.levy} is for {self.participant}'s default on {self.debt}"


class PaymentDefaultRelieved(AboutDefault):
    topic = "payment-default-relieved"
    # What the defaulter has paid, with interest; and by levy, what is refunded or cancelled of its part.
    recovered: NonNegativeInt
    relieved: dict[str, PositiveInt]

    @property
    def summary(self) -> str:
        return (
            f"{money(self.recovered)} of {self.participant}'s default on {self.debt} is recovered, "
            f"and {money(sum(self.relieved.values()))} of its levy is refunded or cancelled"
        )
