"""`python -m callbacks.health` asks this machine's server for /health, and fails if it does."""

import urllib.request

from solver.service import settings

if __name__ == "__main__":
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(settings.host(), settings.host())
    address = f"http://{settings.address(host, settings.port())}{settings.url_prefix()}health"
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    print(direct.open(address, timeout=10).read().decode().strip())
