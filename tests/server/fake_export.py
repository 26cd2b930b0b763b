"""Runs in an export process in place of the drawing, and so imports nothing that loads slowly."""

import os
import struct
from multiprocessing.connection import Connection

from partopt.errors import InputError


def die_halfway(connection, message):
    os.write(connection.fileno(), struct.pack("!i", len(message)) + bytes(message)[:5])
    os._exit(1)


def make(fit_id, extension, query):
    if fit_id == "dies":
        os._exit(1)
    if fit_id == "dies while answering":
        Connection._send_bytes = die_halfway
    if fit_id == "deleted":
        raise InputError("Deleted.")
    return b"drawn"
