from datetime import datetime

from shop.customer import Customer


class Order:
    def __init__(self, customer: Customer, items):
        self.customer = customer
        self.items = items
        self.placed = datetime.now()
