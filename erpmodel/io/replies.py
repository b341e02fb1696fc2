"""What a failed download leaves in place of a file: a web page, an error reply or a pointer."""

import json
import re

HEAD_BYTES = 8192
"""So much of a file's start is enough to tell."""

_AGAIN = "so the download probably failed; download the file again, logging in if the site asks"
# What curl -i and wget --save-headers put before the reply.
_HTTP_HEAD = re.compile(r"HTTP/\d(?:\.\d)? (\d{3})")
_XML_PROLOGUE = re.compile(r"(?:\s*(?:<\?.*?\?>|<!--.*?-->))*\s*", re.DOTALL)
_HTML = re.compile(
    r"<(?:!doctype\s+html|html|head|body|title|meta|script|link|style|h[1-3]|div|center|form|br|p|a)"
    r"[\s>/]",
    re.IGNORECASE,
)
_XML_ERROR = re.compile(r"<(?:\w+:)?\w*(?:error|exception|fault)\w*[\s>]", re.IGNORECASE)
_JSON_ERROR_KEYS = {"error", "errors", "message", "detail", "errormessage", "error_description"}
_PLAIN_ERROR = re.compile(
    r"(?:(?:http |error:? )*[45]\d\d\W+)?(?:(?:file |page |entry )?not found|forbidden|bad gateway"
    r"|unauthori[sz]ed|(?:http basic: )?access denied|too many requests|service unavailable"
    r"|internal server error)\W*",
    re.IGNORECASE,
)


def failed_download(head: str) -> str | None:
    """What to tell the user of a file that starts with `head`, if no download of data does."""
    head = head.lstrip("\ufeff \t\r\n")
    if head.startswith("version https://git-lfs.github.com/spec/"):
        return "this is a Git LFS pointer, and not the file itself; fetch it with git lfs pull"
    if head.startswith(("/annex/objects/", ".git/annex/objects/")):
        return "this is a git-annex pointer, and not the file itself; fetch it with git annex get"
    status = _HTTP_HEAD.match(head)
    if status:
        head = re.split(r"\r?\n\r?\n", head)[-1] if "<" not in head else head[head.index("<") :]
    prologue = _XML_PROLOGUE.match(head)
    start = prologue.end() if prologue else 0
    if _HTML.match(head, start):
        return f"This is a web page, {_AGAIN}"
    is_error = _XML_ERROR.match(head, start) or _PLAIN_ERROR.fullmatch(head) or _is_json_error(head)
    if is_error or (status and int(status[1]) >= 400):
        return f"this is a server's error message, {_AGAIN}"
    return None


def _is_json_error(head: str) -> bool:
    """Whether `head` is a whole JSON object with a message. Our results are much longer."""
    if not head.startswith("{"):
        return False
    try:
        reply = json.loads(head)
    except (ValueError, RecursionError):
        return False
    return any(key.lower() in _JSON_ERROR_KEYS and value for key, value in reply.items())
