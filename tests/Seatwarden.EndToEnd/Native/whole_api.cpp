// Calls every function of seatwarden.h, from C++. Arguments: the vendor key's text, an activation URL and an order id.
#include <seatwarden.h>

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <string>

#define CHECK(condition) \
    ((condition) ? (void)0 : (std::fprintf(stderr, "line %d: %s\n", __LINE__, sw_last_error()), std::exit(1)))

static std::string term(const sw_feature *feature, const char *name)
{
    char *value;
    CHECK(sw_feature_term(feature, name, &value) == SW_SUCCESS);
    std::string text = value ? value : "(none)";
    sw_free(value);
    return text;
}

int main(int, char **argv)
{
    sw_client *client;
    sw_seat *seat, *other;
    const sw_feature *feature;
    auto options = SW_INIT(sw_client_options);
    CHECK(sw_client_new(&options, &client) == SW_INVALID_PARAMETER && !client);
    options.vendor_key = "junk";
    CHECK(sw_client_new(&options, &client) == SW_BAD_KEY && std::strstr(sw_last_error(), "LMX_BAD_KEY (8)"));
    CHECK(std::string(sw_code_name(17)) == "LMX_NOT_ENOUGH_LICENSES" && *sw_version());

    sw_trial trials[] = {{"unused", 1, 0, 0, 0, 0}, {"demo", 0, 3, 1, 1, 0}};
    options.vendor_key = argv[1];
    options.allow_borrow = 1;
    options.trials = trials;
    options.trial_count = 2;
    options.custom_hostids = "a,b";
    options.read_dongles = [](void *) { return "77"; };
    options.veto = [](void *, const sw_feature *offered) { return term(offered, "DATA") == "stolen" ? "not ours" : nullptr; };
    CHECK(sw_client_new(&options, &client) == SW_SUCCESS);

    auto two = SW_INIT(sw_checkout_options);
    auto info = SW_INIT(sw_seat_info);
    two.count = 2;
    CHECK(sw_checkout(client, "suite", &two, &seat) == SW_SOFTLIMIT && seat);
    CHECK(sw_seat_feature(seat, 1, &feature) == SW_SUCCESS && sw_seat_feature(seat, 2, &feature) == SW_INVALID_PARAMETER);
    sw_seat_feature(seat, 1, &feature);
    CHECK(term(feature, "feature") == "solver" && term(feature, "LICENSEE") == "Müller" && term(feature, "END") == "(none)");

    auto waiting = SW_INIT(sw_checkout_options);
    waiting.queue = SW_QUEUE_YES;
    waiting.context = waiting.cancel = sw_cancel_new();
    waiting.on_queued = [](void *cancel, int32_t position) {
        CHECK(position == 1), sw_cancel_request(static_cast<sw_cancel *>(cancel));
    };
    CHECK(sw_checkout(client, "solver", &waiting, &other) == SW_CANCELLED && !other);
    sw_cancel_free(waiting.cancel);

    CHECK(sw_checkin(seat, 3) == SW_INVALID_PARAMETER && sw_checkin(seat, 1) == SW_SUCCESS);
    CHECK(sw_seat_set_idle(seat, 1) == SW_SUCCESS && sw_seat_set_idle(seat, 0) == SW_SUCCESS);
    CHECK(sw_seat_set_idle(nullptr, 1) == SW_INVALID_PARAMETER);
    CHECK(sw_seat_get_info(seat, &info) == SW_SUCCESS && info.count == 1 && info.is_held
        && info.source == SW_SOURCE_NETWORK && info.feature_count == 2);
    sw_seat_free(seat);
    sw_seat_free(seat);
    CHECK(sw_checkin(seat, 1) == SW_INVALID_PARAMETER && sw_checkout(nullptr, "solver", nullptr, &other) == SW_INVALID_PARAMETER);
    CHECK(sw_checkout(client, nullptr, nullptr, &other) == SW_INVALID_PARAMETER
        && sw_checkout(client, "solver", nullptr, nullptr) == SW_INVALID_PARAMETER);
    CHECK(sw_checkout(client, "vetoed", nullptr, &other) == SW_VENDOR_DENY && std::strstr(sw_last_error(), "not ours"));

    sw_seat *seats[2];
    sw_feature_request both[] = {{"solver", 0, nullptr}, {"suite", 2, nullptr}};
    CHECK(sw_checkout_all(client, both, 2, nullptr, seats) == SW_NOT_ENOUGH_LICENSES && !seats[0] && !seats[1]);
    both[1].count = 1;
    CHECK(sw_checkout_all(client, both, 2, nullptr, seats) == SW_SOFTLIMIT);
    CHECK(sw_seat_get_info(seats[0], &info) == SW_SUCCESS && info.feature_count == 1 && !info.is_above_soft_limit);
    CHECK(sw_seat_get_info(seats[1], &info) == SW_SUCCESS && info.feature_count == 2 && info.is_above_soft_limit);
    sw_seat_free(seats[0]);
    sw_seat_free(seats[1]);
    both[0].version = "9.0";
    CHECK(sw_checkout_all(client, both, 2, nullptr, seats) == SW_BAD_VERSION && !seats[0] && !seats[1]);
    CHECK(sw_checkout_all(client, both, 0, nullptr, seats) == SW_INVALID_PARAMETER);
    CHECK(sw_checkout_all(client, both, -1, nullptr, seats) == SW_INVALID_PARAMETER);
    CHECK(sw_checkout_all(client, nullptr, 2, nullptr, seats) == SW_INVALID_PARAMETER);
    CHECK(sw_checkout_all(client, both, 2, nullptr, nullptr) == SW_INVALID_PARAMETER);

    int64_t until;
    int32_t first = -1, resets;
    CHECK(sw_borrow(client, "solver", 2, nullptr, &until) == SW_SUCCESS && until > std::time(nullptr) + 3600);
    auto note_first = [](void *found, int32_t source, const char *, int32_t code, const char *) {
        if (code == SW_SUCCESS && *static_cast<int32_t *>(found) < 0)
            *static_cast<int32_t *>(found) = source;
    };
    CHECK(sw_explain(client, "solver", nullptr, note_first, &first) == SW_SUCCESS && first == SW_SOURCE_BORROW);
    CHECK(sw_return(client, "solver") == SW_SUCCESS && sw_return(client, "solver") == SW_NOT_BORROWED);
    CHECK(sw_reset_clock_check(client, &resets) == SW_SUCCESS && resets == 3);
    CHECK(sw_checkout(client, "demo", nullptr, &seat) == SW_SUCCESS);
    CHECK(sw_seat_get_info(seat, &info) == SW_SUCCESS && info.source == SW_SOURCE_TRIAL && info.trial_uses_left == 2);
    sw_client_free(client);
    CHECK(sw_seat_get_info(seat, &info) == SW_SUCCESS && !info.is_held);
    sw_seat_free(seat);

    char *license;
    auto activation = SW_INIT(sw_activation);
    activation.url = argv[2];
    activation.order_id = argv[3];
    activation.hostids = "LONG=7";
    activation.vendor_key = argv[1];
    CHECK(sw_activate(&activation, &license) == SW_SUCCESS && std::strstr(license, "LONG=7"));
    sw_free(license);
    CHECK(sw_deactivate(&activation) == SW_LICSERVICE_ERROR);
    std::puts("all checks passed");
}
