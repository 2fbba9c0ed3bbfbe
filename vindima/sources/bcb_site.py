"""The API behind the website of the Banco Central do Brasil, which serves the Copom and the reports."""

import json
from typing import Any

from vindima.errors import BadRequestError, FormatError
from vindima.sources.download import Reply
from vindima.sources.http import Client, PassingError
from vindima.sources.parsing import json_body

HEADERS = {
    "Accept": "application/json, */*",
    "Referer": "https://www.bcb.gov.br/",
    "User-Agent": "Mozilla/5.0 (compatible; Vindima)",
}
"""The site has refused requests without these."""


def get(client: Client, route: str, *, may_be_empty: bool = False) -> Reply:
    def judge(reply: Reply) -> None:
        if 400 <= reply.status < 500:
            raise BadRequestError(f"The central bank's website refused the request (HTTP {reply.status}).")
        body = json_body(reply)
        content = body.get("conteudo") if isinstance(body, dict) else None
        if not isinstance(content, list) or not (content or may_be_empty):
            raise PassingError("it sent a reply with no content")

    return client.get(f"https://www.bcb.gov.br/api/servico/sitebcb/{route}", judge, headers=HEADERS)


def records(reply: Reply, *fields: str) -> list[dict[str, Any]]:
    """The reply's rows, each of which must have `fields`."""
    content = json.loads(reply.body)["conteudo"]
    if lacking := [field for field in fields if any(field not in record for record in content)]:
        raise FormatError(f"The reply lacks the fields {', '.join(lacking)}.")
    return content
