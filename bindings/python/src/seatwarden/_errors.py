from __future__ import annotations

import enum


class Code(enum.IntEnum):
    """The return codes, without their prefix LMX_."""

    SUCCESS = 0
    UNKNOWN_ERROR = 1
    INVALID_PARAMETER = 2
    NO_NETWORK = 3
    BAD_LICFILE = 4
    NO_MEMORY = 5
    FILE_READ_ERROR = 6
    BAD_DATE = 7
    BAD_KEY = 8
    FEATURE_NOT_FOUND = 9
    BAD_HOSTID = 10
    TOO_EARLY_DATE = 11
    TOO_LATE_DATE = 12
    BAD_VERSION = 13
    NETWORK_ERROR = 14
    NO_NETWORK_HOST = 15
    NETWORK_DENY = 16
    NOT_ENOUGH_LICENSES = 17
    BAD_SYSTEMCLOCK = 18
    TS_DENY = 19
    VIRTUAL_DENY = 20
    BORROW_TOO_LONG = 21
    FILE_SAVE_ERROR = 22
    ALREADY_BORROWED = 23
    BORROW_RETURN_ERROR = 24
    SERVER_BORROW_ERROR = 25
    BORROW_NOT_ENABLED = 26
    NOT_BORROWED = 27
    DONGLE_ERROR = 28
    SOFTLIMIT = 29
    BAD_PLATFORM = 30
    RESET_SYSTEMCLOCK_EXCEEDED = 31
    TOKEN_LOOP = 32
    BLACKLIST = 33
    VENDOR_DENY = 34
    NOT_NETWORK_FEATURE = 35
    BAD_TIMEZONE = 36
    SERVER_NOT_IN_USE = 37
    LICSERVICE_ERROR = 38
    USER_NOT_ROOT = 39
    NOT_IMPLEMENTED = 40
    BORROW_LIMIT_EXCEEDED = 41
    UNTRUSTED_SERVER = 100
    SERVER_STORAGE_ERROR = 101
    ADMIN_DENIED = 102
    QUEUE_TIMEOUT = 103
    NEWER_FORMAT = 104
    USER_REMOVED = 105
    SERVER_BUSY = 106
    BAD_CONFIGURATION = 107
    USAGE_TAMPERED = 108
    CANCELLED = 109
    FORKED_PROCESS = 110


class Reason(enum.IntEnum):
    """Why an activation, a refresh or a deactivation failed."""

    NONE = 0
    UNKNOWN_KEY = 1
    USED_UP = 2
    ENDED = 3
    DISABLED = 4
    WRONG_MACHINE = 5
    UNREACHABLE = 6
    NOT_ACTIVATED = 7
    NOT_ALLOWED = 8
    OTHER = 9


class LicensingError(Exception):
    """A refusal or a failure. Its text is fit to show to users."""

    def __init__(self, code: Code, message: str, reason: Reason = Reason.NONE) -> None:
        super().__init__(code, message, reason)
        self.code = code
        self.message = message
        self.reason = reason

    def __str__(self) -> str:
        return self.message
