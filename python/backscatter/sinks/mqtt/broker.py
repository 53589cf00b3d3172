# SPDX-License-Identifier: GPL-3.0-or-later
"""A broker's address, and the first connection to it."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qs, unquote, urlsplit

from ...errors import InputError, about, describe_os_error
from .connection import (
    ACCEPTED,
    BAD_LOGIN,
    HUNG_UP,
    SILENT,
    UNKNOWN_VERSION,
    Connection,
    first_answer,
    paho_client,
)

PASSWORD_VARIABLE = "GR_BACKSCATTER_MQTT_PASSWORD"
PORTS = {"mqtt": 1883, "mqtts": 8883}
USUAL_PREFIX, LONGEST_PREFIX = "backscatter", 1024
ANSWER_SECONDS, KEEP_ALIVE_SECONDS = 5, 15
RETRY_SECONDS = (1, 15)  # at first, and at most
URL_FORM = "mqtt[s]://[USER@]HOST[:PORT][/PREFIX][?cafile=PATH]"


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    uses_tls: bool
    user: str | None
    prefix: str
    ca_file: str | None

    @classmethod
    def parse(cls, text: str) -> "Broker":
        """No message quotes the text, in case it holds a password."""
        text = str(text).strip()
        if ":" in text.split("://", 1)[-1].rpartition("@")[0]:
            raise InputError(
                "an MQTT URL must hold no password, which others could read; "
                f"put it in the environment variable {PASSWORD_VARIABLE}"
            )
        try:
            url = urlsplit(text if "://" in text else f"mqtt://{text}", allow_fragments=False)
            query = parse_qs(url.query, keep_blank_values=True)
            if not url.hostname or set(query) - {"cafile"} or url.port == 0:
                raise ValueError
            url.hostname.encode("idna")
            usual_port = PORTS[url.scheme]
        except (ValueError, KeyError):
            raise InputError(f"an MQTT URL is like {URL_FORM}") from None
        prefix = unquote(url.path).strip("/") or USUAL_PREFIX
        if (
            re.search(r"[+#]|^\$", prefix)
            or not prefix.isprintable()
            or len(prefix) > LONGEST_PREFIX
        ):
            raise InputError("an MQTT prefix is plain, short text, without +, # or a leading $")
        if query and url.scheme != "mqtts":
            raise InputError("cafile is for TLS, which needs mqtts://")
        user, ca_file = unquote(url.username or ""), query.get("cafile", [""])[-1]
        is_tls = url.scheme == "mqtts"
        return cls(
            url.hostname, url.port or usual_port, is_tls, user or None, prefix, ca_file or None
        )

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"the MQTT broker at {host}:{self.port}"

    def connect(
        self, on_link: Callable[[bool], None], on_receipt: Callable[[str], None]
    ) -> Connection:
        """It keeps connecting again, and `on_link` hears of each change.

        `on_receipt` gets the broker's reason if it refused the message, and else nothing.
        """
        for is_version_5 in (True, False):
            client = self._client(is_version_5, on_receipt)
            try:
                client.connect(self.host, self.port, KEEP_ALIVE_SECONDS)
            except OSError as error:
                raise InputError(f"cannot reach {self}: {self._why_not(error)}") from None
            code, window = first_answer(client, ANSWER_SECONDS)
            if code == ACCEPTED:
                client.on_connect = lambda _client, _data, _flags, code, *_: on_link(code == 0)
                client.on_disconnect = lambda *_: on_link(False)
                client.loop_start()
                return Connection(client, window, hears_refusals=is_version_5)
            client.disconnect()
            if code not in (HUNG_UP, UNKNOWN_VERSION):  # as brokers do that know only 3.1.1
                break
        raise InputError(f"cannot use {self}: {self._refusal(code)}")

    def _client(self, is_version_5: bool, on_receipt: Callable[[str], None]) -> Any:
        client = paho_client(is_version_5, on_receipt)
        client.reconnect_delay_set(*RETRY_SECONDS)
        client.max_inflight_messages_set(0)  # the publisher has a window of its own
        if self.user:
            password = os.environ.get(PASSWORD_VARIABLE)
            client.username_pw_set(self.user, password and os.fsencode(password))
        if self.uses_tls:
            import ssl

            with about(self.ca_file or ""):
                try:
                    context = ssl.create_default_context(
                        cafile=self.ca_file and os.path.expanduser(self.ca_file)
                    )
                except ssl.SSLError:
                    raise InputError("this is not a certificate in PEM form") from None
            if self.ca_file:
                # Python 3.13 demands extensions that a home-made authority seldom has.
                context.verify_flags &= ~ssl.VERIFY_X509_STRICT
            client.tls_set_context(context)
        return client

    def _other_scheme(self) -> str:
        return f"; if that port has {'no TLS, use mqtt' if self.uses_tls else 'TLS, use mqtts'}://"

    def _why_not(self, error: OSError) -> str:
        import ssl

        if isinstance(error, ssl.SSLCertVerificationError):
            cure = "" if self.ca_file else "; for an authority of your own, add ?cafile=PATH"
            return f"its certificate is not trusted ({error.verify_message.rstrip('.')}){cure}"
        if isinstance(error, ssl.SSLError | ConnectionResetError):
            return f"TLS could not be set up{self._other_scheme()}"
        return f"{describe_os_error(error)}; is it running there?"

    def _refusal(self, code: int) -> str:
        if code == SILENT:
            return "it does not answer"
        if code == HUNG_UP:
            return f"it closed the connection{self._other_scheme()}"
        if code not in BAD_LOGIN:
            return f"it refused the connection (reason code {code})"
        if not self.user:
            return f"it wants a login; put USER@ in the URL, and set {PASSWORD_VARIABLE}"
        state = "check" if PASSWORD_VARIABLE in os.environ else "set"
        return f"it refused the login; {state} the password in {PASSWORD_VARIABLE}"
