import os
import shlex
import sqlite3

from .text import tidy


def find(database: sqlite3.Connection, customer: str) -> None:
    query = f"SELECT * FROM orders WHERE customer = '{customer}'"
    database.execute(query)


def search(database: sqlite3.Connection) -> None:
    """A true flow: what the user types ends in a query."""
    name = tidy(input("Customer: "))
    find(database, name)


def print_invoice() -> None:
    """No finding: the input is quoted before it reaches the shell."""
    number = input("Invoice: ")
    number = shlex.quote(number)
    os.system(f"lp invoices/{number}")


def back_up() -> None:
    """No finding: `tidy` is given input elsewhere, but not here."""
    folder = tidy(" Orders ")
    os.system(f"tar cf backup.tar {folder}")
