"""A sign of life to a service that raises the alarm when the signs stop."""

import urllib.error
import urllib.request
from http.client import HTTPException


def send_heartbeat(url: str, timeout_s: float = 10.0) -> str | None:
    """GET the URL. Returns None, or what went wrong in words that leave out the URL, which is a secret."""
    if not url.lower().startswith(("http://", "https://")):
        return "the heartbeat URL must begin with https:// or http://"
    try:
        urllib.request.urlopen(url, timeout=timeout_s).close()
    except urllib.error.HTTPError as error:
        error.close()
        return f"the heartbeat service answered with status {error.code}"
    except OSError as error:
        cause = getattr(error, "reason", error)
        if isinstance(cause, TimeoutError):
            return f"the heartbeat service did not answer within {timeout_s:g} s"
        return f"the heartbeat service cannot be reached: {getattr(cause, 'strerror', None) or 'no answer'}"
    except (HTTPException, ValueError):
        return "the heartbeat URL is malformed, or does not lead to a web server"
    return None
