"""`python -m callbacks.health` asks this machine's server to solve figure 2, and fails if not."""

import urllib.request

from solver.service import settings

if __name__ == "__main__":
    address = f"http://127.0.0.1:{settings.port()}{settings.url_prefix()}health"
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    print(direct.open(address, timeout=10).read().decode().strip())
