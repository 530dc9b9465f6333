"""The least that an aiomqtt subscriber can do: decode each message, and echo those that ask.

python -m benchmarks.bare PORT
"""

import asyncio
import json
import socket
import sys

import aiomqtt


async def main(port: int) -> None:
    no_delay = (socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    async with aiomqtt.Client("127.0.0.1", port, socket_options=[no_delay]) as client:
        await client.subscribe("bare/ticks/#", qos=1)
        await client.publish("bare/echo", b"ready", qos=1, retain=True)
        async for message in client.messages:
            if "echo" in json.loads(message.payload):
                await client.publish("bare/echo", message.payload, qos=1)


if __name__ == "__main__":
    asyncio.run(main(int(sys.argv[1])))
