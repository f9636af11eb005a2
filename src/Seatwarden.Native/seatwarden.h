/*
 * The Seatwarden SDK for C, C++ and whatever can call C. MIT licence.
 *
 * Results   Functions that return int return an sw_code. After a failure, sw_last_error() has the cause.
 * Text      All text is UTF-8. What you pass in is copied before the call returns.
 * Ownership Each sw_*_new and each seat has its sw_*_free, and a char ** result is freed with sw_free.
 *           Text handed to a callback is valid during that call. A freed handle is refused, not followed.
 * Structs   Start from SW_INIT(type). Zero means the default, and later releases add fields only at the end.
 * Threads   Every function may be called from any thread. Callbacks may come on the library's threads, and never
 *           after sw_client_free has returned, which waits for one that is running. Events come in order. veto and
 *           read_dongles may call only sw_feature_term and sw_free. No callback may throw or longjmp.
 * Waiting   A function that is marked "waits" may block on a disk, a server or the vendor. sw_async keeps it from that.
 * Process   Unloading is safe once every client is freed. On Linux the library changes nothing about signals, and its
 *           threads block them. In the child of a fork that comes after the first call, every function that can fail
 *           returns SW_FORKED_PROCESS, and the rest do nothing.
 */
#ifndef SEATWARDEN_H
#define SEATWARDEN_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#define SW_INIT(type) ([] { type value{}; value.size = sizeof value; return value; }())
#else
#define SW_INIT(type) { .size = sizeof(type) }
#endif

typedef enum sw_code {
    SW_SUCCESS = 0,
    SW_UNKNOWN_ERROR = 1,
    SW_INVALID_PARAMETER = 2,
    SW_NO_NETWORK = 3,
    SW_BAD_LICFILE = 4,
    SW_NO_MEMORY = 5,
    SW_FILE_READ_ERROR = 6,
    SW_BAD_DATE = 7,
    SW_BAD_KEY = 8,
    SW_FEATURE_NOT_FOUND = 9,
    SW_BAD_HOSTID = 10,
    SW_TOO_EARLY_DATE = 11,
    SW_TOO_LATE_DATE = 12,
    SW_BAD_VERSION = 13,
    SW_NETWORK_ERROR = 14,
    SW_NO_NETWORK_HOST = 15,
    SW_NETWORK_DENY = 16,
    SW_NOT_ENOUGH_LICENSES = 17,
    SW_BAD_SYSTEMCLOCK = 18,
    SW_TS_DENY = 19,
    SW_VIRTUAL_DENY = 20,
    SW_BORROW_TOO_LONG = 21,
    SW_FILE_SAVE_ERROR = 22,
    SW_ALREADY_BORROWED = 23,
    SW_BORROW_RETURN_ERROR = 24,
    SW_SERVER_BORROW_ERROR = 25,
    SW_BORROW_NOT_ENABLED = 26,
    SW_NOT_BORROWED = 27,
    SW_DONGLE_ERROR = 28,
    SW_SOFTLIMIT = 29,
    SW_BAD_PLATFORM = 30,
    SW_RESET_SYSTEMCLOCK_EXCEEDED = 31,
    SW_TOKEN_LOOP = 32,
    SW_BLACKLIST = 33,
    SW_VENDOR_DENY = 34,
    SW_NOT_NETWORK_FEATURE = 35,
    SW_BAD_TIMEZONE = 36,
    SW_SERVER_NOT_IN_USE = 37,
    SW_LICSERVICE_ERROR = 38,
    SW_USER_NOT_ROOT = 39,
    SW_NOT_IMPLEMENTED = 40,
    SW_BORROW_LIMIT_EXCEEDED = 41,
    SW_UNTRUSTED_SERVER = 100,
    SW_SERVER_STORAGE_ERROR = 101,
    SW_ADMIN_DENIED = 102,
    SW_QUEUE_TIMEOUT = 103,
    SW_NEWER_FORMAT = 104,
    SW_USER_REMOVED = 105,
    SW_SERVER_BUSY = 106,
    SW_BAD_CONFIGURATION = 107,
    SW_USAGE_TAMPERED = 108,
    SW_CANCELLED = 109,
    SW_FORKED_PROCESS = 110
} sw_code;

/* Why an activation, a refresh or a deactivation failed: see sw_last_reason. */
typedef enum sw_reason {
    SW_REASON_NONE, SW_REASON_UNKNOWN_KEY, SW_REASON_USED_UP, SW_REASON_ENDED, SW_REASON_DISABLED, SW_REASON_WRONG_MACHINE,
    SW_REASON_UNREACHABLE, SW_REASON_NOT_ACTIVATED, SW_REASON_NOT_ALLOWED, SW_REASON_OTHER
} sw_reason;

typedef enum sw_source {
    SW_SOURCE_BORROW, SW_SOURCE_EMBEDDED, SW_SOURCE_LOCAL, SW_SOURCE_NETWORK, SW_SOURCE_GRACE, SW_SOURCE_TRIAL
} sw_source;

typedef enum sw_event {
    SW_EVENT_RECONNECTING, SW_EVENT_RESTORED, SW_EVENT_LOST, SW_EVENT_REMOVED, SW_EVENT_EXPIRED, SW_EVENT_GRACE,
    SW_EVENT_YIELDED, SW_EVENT_ENDING_SOON, SW_EVENT_RENEWAL_REFUSED
} sw_event;

typedef enum sw_kind { SW_KIND_NONE, SW_KIND_TRIAL, SW_KIND_PERPETUAL, SW_KIND_FIXED_TERM, SW_KIND_SUBSCRIPTION } sw_kind;

typedef enum sw_state {
    SW_STATE_NONE, SW_STATE_ACTIVE, SW_STATE_ENDING_SOON, SW_STATE_RENEWAL_OVERDUE, SW_STATE_RENEWAL_REFUSED, SW_STATE_ENDED,
    SW_STATE_UNKNOWN
} sw_state;

typedef enum sw_queue { SW_QUEUE_DEFAULT, SW_QUEUE_YES, SW_QUEUE_NO } sw_queue; /* the default follows LMX_QUEUE */

typedef struct sw_client sw_client;
typedef struct sw_seat sw_seat;
typedef struct sw_feature sw_feature; /* the terms of one license; never freed by you */
typedef struct sw_cancel sw_cancel;

/* A trial ends with whichever of days and uses runs out first. Zero leaves one of them out. */
typedef struct sw_trial {
    const char *feature;
    int32_t days, uses;
    int32_t allow_virtual_machine, allow_remote_desktop, skip_clock_check;
} sw_trial;

typedef struct sw_client_options {
    size_t size;
    const char *vendor_key;       /* required: the text of your .pub file */
    const char *license_path;     /* searched before the environment's */
    const char *embedded_license;
    const char *project;
    const char *store_directory;
    const char *blacklist;        /* revoked UNIQUEIDs, separated by commas */
    const char *custom_hostids;   /* this machine's CUSTOM ids, separated by commas */
    const sw_trial *trials;
    int32_t trial_count;
    int32_t discover, allow_borrow;
    int32_t connection_timeout_ms;
    void *context;                /* handed to the callbacks */
    void (*on_event)(void *context, sw_seat *seat, int32_t event, int32_t is_held, const char *message);
    /* Returns a reason to refuse the license, or NULL. The feature is valid during the call. */
    const char *(*veto)(void *context, const sw_feature *feature);
    /* Returns the attached dongles' ids, separated by commas, or NULL. Both results are copied at once. */
    const char *(*read_dongles)(void *context);
    /* Gets a line for each checkout, refusal, event and renewal, in order with the events. */
    void (*on_log)(void *context, const char *line);
    const char *activation_url;   /* your service, for sw_client_activate */
    const char *proxy_url;        /* for activations and refreshes; NULL follows the system and the usual variables */
    const char *proxy_user, *proxy_password;
    int32_t ignore_environment;   /* reads no LMX_ or VENDOR_ variable */
} sw_client_options;

typedef struct sw_checkout_options {
    size_t size;
    const char *version;          /* "major.minor"; NULL for any */
    const char *share_custom;
    int32_t count;                /* 0 means 1 */
    int32_t queue;                /* an sw_queue */
    int64_t queue_timeout_ms;     /* 0 waits for ever */
    sw_cancel *cancel;
    void *context;
    void (*on_queued)(void *context, int32_t position); /* never called after the checkout has returned */
} sw_checkout_options;

/* One of the features of sw_checkout_all. */
typedef struct sw_feature_request {
    const char *feature;
    int32_t count;                /* 0 means 1 */
    const char *version;          /* NULL for that of the options */
} sw_feature_request;

typedef struct sw_seat_info {
    size_t size;
    int64_t expires_at;           /* Unix time at which a borrow, grace period or trial ends, or 0 */
    int32_t source;               /* an sw_source */
    int32_t count, is_held;
    int32_t trial_uses_left;      /* -1 unless it is a trial by uses */
    int32_t feature_count;        /* more than 1 for a token: see sw_seat_feature */
    int32_t is_above_soft_limit;
} sw_seat_info;

typedef struct sw_activation {
    size_t size;
    const char *url, *order_id;
    const char *hostids;          /* "TYPE=value,..."; NULL for this machine */
    const char *vendor_key;       /* if given, the license must be signed with it */
    const char *proxy_url;        /* NULL follows the usual variables */
    const char *proxy_user, *proxy_password;
    sw_cancel *cancel;
    int32_t allow_plain_http;     /* allows an http:// URL of another machine, as LMX_ALLOW_HTTP=1 does */
    int32_t timeout_ms;           /* 0 means 30 s */
} sw_activation;

/* What a "Your license" screen shows. The library makes it, and all that it points to lasts until sw_license_free. */
typedef struct sw_license {
    int32_t kind;                 /* an sw_kind; SW_KIND_NONE if there is no license */
    int32_t state;                /* an sw_state */
    int32_t reason;               /* an sw_reason: why the last refresh failed */
    int32_t source;               /* an sw_source, or -1 */
    int32_t seats, seats_in_use;  /* -1 unless it is on a server; INT32_MAX seats are unlimited */
    int32_t trial_uses_left;      /* -1 unless it is a trial by uses */
    const char *message;          /* the state as a sentence; never NULL, though the other pointers may be */
    const char *licensee;
    const char *paid_until;       /* "YYYY-MM-DD": the last day that is paid for */
    const char *valid_until;      /* "YYYY-MM-DD": the last day on which it works if nothing is renewed */
    const char *place;            /* its file or server */
    const sw_feature *feature;    /* all its terms */
} sw_license;

const char *sw_version(void);
/* Such as "LMX_NOT_ENOUGH_LICENSES". Never freed. */
const char *sw_code_name(int code);
/* The cause of this thread's last failure. Valid until its next failure. */
const char *sw_last_error(void);
/* The sw_reason of the same failure. */
int sw_last_reason(void);
void sw_free(char *text);

/* For event loops. This thread's next call of a function that waits returns SW_SUCCESS at once, and goes on in the background.
   done is then called exactly once, on one of the library's threads, with the real code and its reason and message. Until then
   the pointers for results must stay valid, and must not be read. NULL for done undoes an earlier sw_async. */
int sw_async(void (*done)(void *context, int32_t code, int32_t reason, const char *message), void *context);

int sw_client_new(const sw_client_options *options, sw_client **client);
/* Waits. Checks in all of its seats. They must still be freed. */
void sw_client_free(sw_client *client);

/* Waits. Sets *seat on SW_SUCCESS and on SW_SOFTLIMIT, and to NULL otherwise. options may be NULL. */
int sw_checkout(sw_client *client, const char *feature, const sw_checkout_options *options, sw_seat **seat);
/* Waits. Takes 1 to 32 different features, all or none. It queues as one request, and holds nothing meanwhile. seats needs
   room for feature_count seats, and gets them in the same order, or NULLs. SW_SOFTLIMIT means that at least one is above its
   soft limit. options may be NULL, and its count is not used. */
int sw_checkout_all(sw_client *client, const sw_feature_request *features, int32_t feature_count,
                    const sw_checkout_options *options, sw_seat **seats);
/* Waits. */
int sw_checkin(sw_seat *seat, int32_t count);
/* Says whether the user is idle. An idle seat may go to somebody who needs it (SW_EVENT_YIELDED), and is asked for again
   when the user is back (SW_EVENT_RESTORED). It never blocks. */
int sw_seat_set_idle(sw_seat *seat, int32_t is_idle);
/* Waits. Checks in whatever remains. */
void sw_seat_free(sw_seat *seat);
int sw_seat_get_info(sw_seat *seat, sw_seat_info *info);
/* The file, server or store that the seat comes from. */
int sw_seat_place(sw_seat *seat, char **place);
/* Index 0 is the feature itself, and the rest are what a token took. Valid until the seat is freed. */
int sw_seat_feature(sw_seat *seat, int32_t index, const sw_feature **feature);
/* A directive's value, or that of "FEATURE" or "UNIQUEID"; NULL if it has none. Repeated ones are separated by '\n'.
   The feature at index 0 of a seat also has "PAID_UNTIL" and "TOTAL_SEATS", which are as in sw_license at the checkout.
   "DIRECTIVES" gives the names of all that a feature can have. */
int sw_feature_term(const sw_feature *feature, const char *name, char **value);

/* Waits. Reports what each source has, in search order and before it is done, without taking a seat. */
int sw_explain(sw_client *client, const char *feature, const sw_checkout_options *options,
               void (*report)(void *context, int32_t source, const char *place, int32_t code, const char *message),
               void *context);
/* Waits. Reports each license that this machine could use today. The feature is valid during that call. */
int sw_list_features(sw_client *client, sw_cancel *cancel, void (*report)(void *context, const sw_feature *feature),
                     void *context);
/* Waits. Gives the ids that a license for this machine can be locked to, best first, each as TYPE=value on a line. */
int sw_list_hostids(sw_client *client, char **hostids);
/* Waits. It extends a borrow that would end sooner. until may be NULL, and gets the borrow's end in Unix time. */
int sw_borrow(sw_client *client, const char *feature, int32_t hours, const sw_checkout_options *options, int64_t *until);
/* Waits. */
int sw_return(sw_client *client, const char *feature);
/* Waits. */
int sw_reset_clock_check(sw_client *client, int32_t *resets_left);

/* The life of a license. All four wait, and cancel may be NULL. */
/* Activates a key at activation_url, and keeps the license where this user's checkouts find it from now on. */
int sw_client_activate(sw_client *client, const char *key, sw_cancel *cancel);
/* Gives back the keys that license a feature, or with NULL all that sw_client_activate has activated. */
int sw_client_deactivate(sw_client *client, const char *feature, sw_cancel *cancel);
/* Fetches the present text of all activated licenses. has_changed may be NULL. */
int sw_client_refresh(sw_client *client, sw_cancel *cancel, int32_t *has_changed);
/* Describes the license that a checkout would use, and takes no seat. Having none is no failure. version may be NULL. */
int sw_client_license(sw_client *client, const char *feature, const char *version, sw_cancel *cancel, sw_license **license);
void sw_license_free(sw_license *license);

/* For a program that stores licenses itself, such as an installer. All four wait. */
int sw_activate(const sw_activation *activation, char **license);
/* If the activation was this machine's, its license stops working here. */
int sw_deactivate(const sw_activation *activation);
/* These two need no order_id, and a url only if the service has moved. activation and has_changed may be NULL. */
int sw_refresh(const sw_activation *activation, const char *license, char **present);
int sw_refresh_file(const sw_activation *activation, const char *path, int32_t *has_changed);

/* Lets another thread end a call that waits, which then returns SW_CANCELLED. Not for signal handlers. */
sw_cancel *sw_cancel_new(void);
void sw_cancel_request(sw_cancel *cancel);
void sw_cancel_free(sw_cancel *cancel);

#ifdef __cplusplus
}
#endif
#endif
