/*
 * The functions of seatwarden.h. Each calls its namesake in Exports/, unless entering the runtime could hang or abort the
 * process: in a forked child, or with too little address space.
 */
#include "../seatwarden.h"
#include "address_space.h"
#include "forks.h"

#include <pthread.h>
#include <stdlib.h>

#define MANAGED(name) ({ extern __typeof__(name) managed_##name; managed_##name; })

enum { CODES = 256 };

/* Fetched when the runtime starts, so that a forked child, which cannot enter the runtime, has them too. */
static const char *version_text;
static const char *code_names[CODES] = { [SW_NO_MEMORY] = "LMX_NO_MEMORY" };

static void start(void)
{
  if (!has_address_space()) {
    return;
  }

  watch_for_forks();
  version_text = MANAGED(sw_version)();
  set_address_space_aside();
  for (int code = 0; code < CODES; code++) {
    code_names[code] = MANAGED(sw_code_name)(code);
  }
}

/* The runtime starts with the first call, so a child that was forked before it may use the library. */
static bool may_enter(void)
{
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  return !is_forked() && pthread_once(&once, start) == 0 && version_text;
}

static int refusal(void)
{
  return is_forked() ? SW_FORKED_PROCESS : SW_NO_MEMORY;
}

#define REFUSE(result) ((result) ? (void)(*(result) = 0) : (void)0, refusal())

const char *sw_version(void)
{
  may_enter();
  return version_text ? version_text : "";
}

const char *sw_code_name(int code)
{
  may_enter();
  const char *name = code >= 0 && code < CODES ? code_names[code] : NULL;
  return name ? name : "LMX_UNKNOWN_ERROR";
}

const char *sw_last_error(void)
{
  static const char forked[] = "LMX_FORKED_PROCESS (110): This process was forked from one that had used Seatwarden, "
                               "and the seats stay with that one. To take its own, it must exec, or be forked earlier.";
  static const char no_room[] = "LMX_NO_MEMORY (5): Seatwarden needs 420 MB of address space to start. Raise ulimit -v.";
  if (may_enter()) {
    return MANAGED(sw_last_error)();
  }

  return is_forked() ? forked : no_room;
}

int sw_last_reason(void)
{
  return may_enter() ? MANAGED(sw_last_reason)() : SW_REASON_NONE;
}

int sw_async(void (*done)(void *, int32_t, int32_t, const char *), void *context)
{
  return may_enter() ? MANAGED(sw_async)(done, context) : refusal();
}

void sw_free(char *text)
{
  free(text);
}

int sw_client_new(const sw_client_options *options, sw_client **client)
{
  return may_enter() ? MANAGED(sw_client_new)(options, client) : REFUSE(client);
}

void sw_client_free(sw_client *client)
{
  if (may_enter()) {
    MANAGED(sw_client_free)(client);
  }
}

int sw_checkout(sw_client *client, const char *feature, const sw_checkout_options *options, sw_seat **seat)
{
  return may_enter() ? MANAGED(sw_checkout)(client, feature, options, seat) : REFUSE(seat);
}

int sw_checkout_all(sw_client *client, const sw_feature_request *features, int32_t feature_count,
                    const sw_checkout_options *options, sw_seat **seats)
{
  if (may_enter()) {
    return MANAGED(sw_checkout_all)(client, features, feature_count, options, seats);
  }

  for (int32_t index = 0; seats && index < feature_count; index++) {
    seats[index] = NULL;
  }

  return refusal();
}

int sw_checkin(sw_seat *seat, int32_t count)
{
  return may_enter() ? MANAGED(sw_checkin)(seat, count) : refusal();
}

int sw_seat_set_idle(sw_seat *seat, int32_t is_idle)
{
  return may_enter() ? MANAGED(sw_seat_set_idle)(seat, is_idle) : refusal();
}

void sw_seat_free(sw_seat *seat)
{
  if (may_enter()) {
    MANAGED(sw_seat_free)(seat);
  }
}

int sw_seat_get_info(sw_seat *seat, sw_seat_info *info)
{
  return may_enter() ? MANAGED(sw_seat_get_info)(seat, info) : refusal();
}

int sw_seat_place(sw_seat *seat, char **place)
{
  return may_enter() ? MANAGED(sw_seat_place)(seat, place) : REFUSE(place);
}

int sw_seat_feature(sw_seat *seat, int32_t index, const sw_feature **feature)
{
  return may_enter() ? MANAGED(sw_seat_feature)(seat, index, feature) : REFUSE(feature);
}

int sw_feature_term(const sw_feature *feature, const char *name, char **value)
{
  return may_enter() ? MANAGED(sw_feature_term)(feature, name, value) : REFUSE(value);
}

int sw_explain(sw_client *client, const char *feature, const sw_checkout_options *options,
               void (*report)(void *, int32_t, const char *, int32_t, const char *), void *context)
{
  return may_enter() ? MANAGED(sw_explain)(client, feature, options, report, context) : refusal();
}

int sw_list_features(sw_client *client, sw_cancel *cancel, void (*report)(void *, const sw_feature *), void *context)
{
  return may_enter() ? MANAGED(sw_list_features)(client, cancel, report, context) : refusal();
}

int sw_list_hostids(sw_client *client, char **hostids)
{
  return may_enter() ? MANAGED(sw_list_hostids)(client, hostids) : REFUSE(hostids);
}

int sw_borrow(sw_client *client, const char *feature, int32_t hours, const sw_checkout_options *options, int64_t *until)
{
  return may_enter() ? MANAGED(sw_borrow)(client, feature, hours, options, until) : refusal();
}

int sw_return(sw_client *client, const char *feature)
{
  return may_enter() ? MANAGED(sw_return)(client, feature) : refusal();
}

int sw_reset_clock_check(sw_client *client, int32_t *resets_left)
{
  return may_enter() ? MANAGED(sw_reset_clock_check)(client, resets_left) : REFUSE(resets_left);
}

int sw_client_activate(sw_client *client, const char *key, sw_cancel *cancel)
{
  return may_enter() ? MANAGED(sw_client_activate)(client, key, cancel) : refusal();
}

int sw_client_deactivate(sw_client *client, const char *feature, sw_cancel *cancel)
{
  return may_enter() ? MANAGED(sw_client_deactivate)(client, feature, cancel) : refusal();
}

int sw_client_refresh(sw_client *client, sw_cancel *cancel, int32_t *has_changed)
{
  return may_enter() ? MANAGED(sw_client_refresh)(client, cancel, has_changed) : refusal();
}

int sw_client_license(sw_client *client, const char *feature, const char *version, sw_cancel *cancel, sw_license **license)
{
  return may_enter() ? MANAGED(sw_client_license)(client, feature, version, cancel, license) : REFUSE(license);
}

void sw_license_free(sw_license *license)
{
  if (may_enter()) {
    MANAGED(sw_license_free)(license);
  }
}

int sw_activate(const sw_activation *activation, char **license)
{
  return may_enter() ? MANAGED(sw_activate)(activation, license) : REFUSE(license);
}

int sw_deactivate(const sw_activation *activation)
{
  return may_enter() ? MANAGED(sw_deactivate)(activation) : refusal();
}

int sw_refresh(const sw_activation *activation, const char *license, char **present)
{
  return may_enter() ? MANAGED(sw_refresh)(activation, license, present) : REFUSE(present);
}

int sw_refresh_file(const sw_activation *activation, const char *path, int32_t *has_changed)
{
  return may_enter() ? MANAGED(sw_refresh_file)(activation, path, has_changed) : refusal();
}

sw_cancel *sw_cancel_new(void)
{
  return may_enter() ? MANAGED(sw_cancel_new)() : NULL;
}

void sw_cancel_request(sw_cancel *cancel)
{
  if (may_enter()) {
    MANAGED(sw_cancel_request)(cancel);
  }
}

void sw_cancel_free(sw_cancel *cancel)
{
  if (may_enter()) {
    MANAGED(sw_cancel_free)(cancel);
  }
}
