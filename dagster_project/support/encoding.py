"""Text is Unicode or in Windows' code page. Other code pages cannot be told from that one, and are not guessed."""

import json


def encoding_of(content: bytes) -> str:
    """Text that mixes UTF-8 with a code page is called UTF-8, so that decoding it fails."""
    encoding = json.detect_encoding(content)  # UTF-8, -16 or -32, by a byte-order mark or by zero bytes
    if encoding == "utf-8" and not any(letter.encode() in content for letter in "åäöÅÄÖ"):
        try:
            content.decode()
        except UnicodeDecodeError:
            return "cp1252"
    return encoding


def decode(content: bytes) -> str:
    return content.decode(encoding_of(content))
