"""An OpenFlow 1.0 controller that floods every frame itself, after holding it for a while.

Usage: slow_hub.py PORT SECONDS
"""

import asyncio
import struct
import sys

HELLO, ECHO_REQUEST, ECHO_REPLY, FEATURES_REQUEST, FEATURES_REPLY = 0, 2, 3, 5, 6
PACKET_IN, PACKET_OUT, FLOW_MOD = 10, 13, 14
NO_BUFFER, FLOOD = 0xFFFFFFFF, 0xFFFB


def message(kind, body=b"", xid=0):
    return struct.pack("!BBHI", 1, kind, 8 + len(body), xid) + body


async def serve(reader, writer):
    writer.write(message(HELLO) + message(FEATURES_REQUEST))
    while True:
        _, kind, size, xid = struct.unpack("!BBHI", await reader.readexactly(8))
        body = await reader.readexactly(size - 8)
        if kind == ECHO_REQUEST:
            writer.write(message(ECHO_REPLY, body, xid))
        elif kind == PACKET_IN:
            (port,) = struct.unpack_from("!H", body, 6)
            out = struct.pack("!IHHHHHH", NO_BUFFER, port, 8, 0, 8, FLOOD, 0) + body[10:]
            hold_s = float(sys.argv[2])
            asyncio.get_running_loop().call_later(hold_s, writer.write, message(PACKET_OUT, out))
        elif kind == FEATURES_REPLY:
            writer.write(message(FLOW_MOD, send_all_up()))


def send_all_up():
    """The body of a flow-mod that matches everything and sends it to the controller."""
    match = struct.pack("!I36x", (1 << 22) - 1)
    rule = struct.pack("!QHHHHIHH", 0, 0, 0, 0, 0, NO_BUFFER, 0xFFFF, 0)
    return match + rule + struct.pack("!HHHH", 0, 8, 0xFFFD, 0xFFFF)


async def main():
    server = await asyncio.start_server(serve, "127.0.0.1", int(sys.argv[1]))
    await server.serve_forever()


asyncio.run(main())
