"""The commands that quote an order and take an offer."""

from dataclasses import dataclass
from datetime import datetime

from oasopt.core.errors import InputError
from oasopt.core.sales import Sale
from oasopt.page.commands.base import Command, named
from oasopt.page.desk import Desk
from oasopt.planning import selling
from oasopt.report.quote import Offer

# The fields that are emptied once an offer is taken.
_OF_ONE_SALE = ("name", "customer", "quantity", "work", "ready", "by", "offer", "price")


@dataclass(frozen=True)
class AskForQuote(Command, at="quote"):
    """Quote the order that is `rejected` or `chosen`, or else a new inquiry."""

    section = "quote"
    needs_reading = True
    rejected: str
    chosen: str
    order: str
    name: str
    customer: str
    product: str
    like: str
    quantity: float | None
    ready: datetime | None
    by: datetime | None
    hours: float | None = named("work", "the run time")

    def run(self, desk: Desk) -> None:
        book = desk.planner.current.result.instance
        if rejected := self.rejected or (self.chosen and self.order):
            sale = Sale(rejected)
        else:
            products = desk.reading.products if desk.reading else ()
            sale = selling.inquiry_for(self._inquiry(), products, book)
        desk.typed.pop("offer", None)
        desk.ask_for_quote(sale, self.by)

    def _inquiry(self) -> Sale:
        return Sale(
            self.name.strip(),
            hours=self.hours,
            quantity=self.quantity,
            product=self.product or None,
            like=self.like or None,
            ready=self.ready,
            customer=self.customer.strip() or None,
        )


def offer_numbered(desk: Desk, number: str) -> Offer:
    """Return the present quote's offer with this number, counted from 1."""
    offers = desk.quoted.offers if desk.quoted else []
    if not (offer := {str(k): each for k, each in enumerate(offers, 1)}.get(number)):
        raise InputError("there is no such offer, or the plan has changed since; quote again")
    return offer


@dataclass(frozen=True)
class TakeOffer(Command, at="take"):
    """Sell the quoted order for an offer's date, at the agreed price."""

    needs_reading = True
    offer: str
    price: float | None

    def run(self, desk: Desk) -> None:
        offer, quoted = offer_numbered(desk, self.offer), desk.quoted
        assert quoted is not None
        if self.price is None and quoted.sale.is_inquiry and not quoted.quote.instance.counts_cost:
            raise InputError("give the price that the customer has agreed to")
        desk.take_offer(quoted, offer, self.price)
        desk.typed = {name: text for name, text in desk.typed.items() if name not in _OF_ONE_SALE}
