from shop.order import Order


class Customer:
    def buy(self, items=[]):
        return Order(self, items)
