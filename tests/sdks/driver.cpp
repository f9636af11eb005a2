// The driver of run.py for C and C++.
#include <seatwarden.h>

#include <algorithm>
#include <condition_variable>
#include <ctime>
#include <deque>
#include <fstream>
#include <functional>
#include <iostream>
#include <map>
#include <mutex>
#include <set>
#include <sstream>
#include <vector>

using std::string;
using Words = std::vector<string>;

static const Words reasons = {"none", "unknown-key", "used-up", "ended", "disabled", "wrong-machine", "unreachable",
                              "not-activated", "not-allowed", "other"};
static const Words sources = {"borrow", "embedded", "local", "network", "grace", "trial"};
static const Words event_kinds = {"reconnecting", "restored", "lost", "removed", "expired", "grace", "yielded", "ending-soon",
                                  "renewal-refused"};
static const Words kinds = {"none", "trial", "perpetual", "fixed-term", "subscription"};
static const Words states = {"none", "active", "ending-soon", "renewal-overdue", "renewal-refused", "ended", "unknown"};

template <typename T> class Queue {
    std::mutex gate;
    std::condition_variable changed;
    std::deque<T> items;

public:
    void add(T item)
    {
        std::lock_guard lock(gate);
        items.push_back(item);
        changed.notify_one();
    }

    T take()
    {
        std::unique_lock lock(gate);
        changed.wait(lock, [this] { return !items.empty(); });
        T item = items.front();
        items.pop_front();
        return item;
    }
};

struct Event {
    sw_seat *seat;
    int kind;
    bool is_held;
    string message;
};

struct Failure {
    int code, reason;
    string message;
};

struct Client {
    sw_client *handle;
    std::map<string, string> given;
    string objection;
    Queue<Event> events;
    Queue<string> log;

    const char *option(const char *name) { return given.count(name) ? given[name].c_str() : nullptr; }
};

static std::map<string, Client> clients;
static std::map<string, sw_seat *> seats;

static void check(int code)
{
    if (code != SW_SUCCESS && code != SW_SOFTLIMIT)
        throw Failure{code, sw_last_reason(), sw_last_error()};
}

// Makes a call as an event loop would, and then waits for it.
static void in_background(const std::function<void()> &call)
{
    static Queue<Failure> outcomes;
    check(sw_async([](void *, int32_t code, int32_t reason, const char *text) { outcomes.add({code, reason, text}); }, nullptr));
    call();
    if (Failure outcome = outcomes.take(); outcome.code != SW_SUCCESS)
        throw outcome;
}

static string text(const char *value) { return value ? value : ""; }
static string count(int value) { return value < 0 ? "" : std::to_string(value); }
static string truth(bool value) { return value ? "true" : "false"; }

static string take(const std::function<int(char **)> &call)
{
    char *value;
    check(call(&value));
    string copy = text(value);
    sw_free(value);
    return copy;
}

static string term(const sw_feature *feature, const char *name)
{
    return feature ? take([&](char **value) { return sw_feature_term(feature, name, value); }) : "";
}

static string read_file(const string &path) { return (std::stringstream() << std::ifstream(path).rdbuf()).str(); }

static void say(const string &name, string value)
{
    std::replace(value.begin(), value.end(), '\n', ' ');
    std::cout << name << '=' << value << '\t';
}

static void create(const Words &words)
{
    clients.erase(words[1]);
    Client &client = clients[words[1]];
    for (size_t at = 2; at < words.size(); at++)
        client.given[words[at].substr(0, words[at].find('='))] = words[at].substr(words[at].find('=') + 1);

    string key = read_file("acme.pub");
    sw_trial trial = {client.option("trial"), 0, 3, 1, 0, 0};
    auto options = SW_INIT(sw_client_options);
    options.vendor_key = key.c_str();
    options.store_directory = client.option("store");
    options.activation_url = client.option("url");
    options.license_path = client.option("path");
    options.custom_hostids = client.option("custom");
    options.allow_borrow = client.given.count("borrow");
    options.ignore_environment = client.given.count("noenv");
    options.trials = &trial;
    options.trial_count = client.given.count("trial");
    options.context = &client;
    options.read_dongles = [](void *self) { return static_cast<Client *>(self)->option("dongle"); };
    options.on_log = [](void *self, const char *line) { static_cast<Client *>(self)->log.add(line); };
    options.on_event = [](void *self, sw_seat *seat, int32_t kind, int32_t is_held, const char *message) {
        static_cast<Client *>(self)->events.add({seat, kind, is_held != 0, message});
    };
    options.veto = [](void *self, const sw_feature *feature) {
        Client &client = *static_cast<Client *>(self);
        client.objection = "not für " + term(feature, "FEATURE");
        return term(feature, "FEATURE") == text(client.option("veto")) ? client.objection.c_str() : nullptr;
    };
    check(sw_client_new(&options, &client.handle));
}

static void checkout(sw_client *client, const Words &words)
{
    const string &mode = words[6];
    auto options = SW_INIT(sw_checkout_options);
    std::function<void()> on_queued = [&] {
        if (mode == "cancel")
            sw_cancel_request(options.cancel);
        else if (mode.rfind("free:", 0) == 0)
            sw_seat_free(seats[mode.substr(5)]);
    };
    options.count = std::stoi(words[4]);
    options.version = words[5].c_str();
    options.queue = mode == "now" ? SW_QUEUE_NO : SW_QUEUE_YES;
    options.queue_timeout_ms = mode == "timeout" ? 200 : 0;
    options.cancel = sw_cancel_new();
    options.context = &on_queued;
    options.on_queued = [](void *call, int32_t) { (*static_cast<std::function<void()> *>(call))(); };
    int code = sw_checkout(client, words[3].c_str(), &options, &seats[words[2]]);
    sw_cancel_free(options.cancel);
    check(code);
}

static void describe_seat(sw_seat *seat)
{
    auto info = SW_INIT(sw_seat_info);
    const sw_feature *feature;
    check(sw_seat_get_info(seat, &info));
    check(sw_seat_feature(seat, 0, &feature));
    say("name", term(feature, "FEATURE")), say("licensee", term(feature, "LICENSEE")), say("options", term(feature, "OPTIONS"));
    say("seats", term(feature, "TOTAL_SEATS")), say("paid", term(feature, "PAID_UNTIL")), say("source", sources[info.source]);
    say("count", count(info.count)), say("held", truth(info.is_held)), say("soft", truth(info.is_above_soft_limit));
    say("dependencies", count(info.feature_count - 1)), say("uses", count(info.trial_uses_left));
    say("place", take([&](char **place) { return sw_seat_place(seat, place); }));
}

static void describe_license(sw_client *client, const char *feature)
{
    sw_license *info;
    check(sw_client_license(client, feature, nullptr, nullptr, &info));
    say("kind", kinds[info->kind]), say("state", states[info->state]), say("reason", reasons[info->reason]);
    say("source", info->source < 0 ? "" : sources[info->source]), say("seats", count(info->seats));
    say("used", count(info->seats_in_use)), say("uses", count(info->trial_uses_left)), say("message", info->message);
    say("licensee", text(info->licensee)), say("paid", text(info->paid_until)), say("valid", text(info->valid_until));
    say("place", text(info->place)), say("name", term(info->feature, "FEATURE"));
    sw_license_free(info);
}

static void list_features(sw_client *client)
{
    std::set<string> names;
    auto add = [](void *all, const sw_feature *one) { static_cast<std::set<string> *>(all)->insert(term(one, "FEATURE")); };
    check(sw_list_features(client, nullptr, add, &names));
    string joined;
    for (const string &name : names)
        joined += (joined.empty() ? "" : ",") + name;
    say("names", joined);
}

static void run_without_client(const Words &words)
{
    auto activation = SW_INIT(sw_activation);
    if (words.size() > 3)
        activation.url = words[1].c_str(), activation.order_id = words[2].c_str(), activation.hostids = words[3].c_str();

    int32_t has_changed;
    if (words[0] == "fetch")
        std::ofstream(words[4]) << take([&](char **license) { return sw_activate(&activation, license); });
    else if (words[0] == "giveback")
        check(sw_deactivate(&activation));
    else if (words[0] == "refreshtext")
        say("text", take([&](char **present) { return sw_refresh(nullptr, read_file(words[1]).c_str(), present); }));
    else if (words[0] == "refreshfile")
        check(sw_refresh_file(nullptr, words[1].c_str(), &has_changed)), say("changed", truth(has_changed));
    else
        std::abort();
}

static void run(const Words &words)
{
    const string &verb = words[0];
    const char *argument = words.size() > 2 ? words[2].c_str() : nullptr;
    sw_client *client = clients.count(words[1]) ? clients[words[1]].handle : nullptr;
    int32_t number = -1;
    if (verb == "new") {
        create(words);
    } else if (verb == "close") {
        sw_client_free(client);
    } else if (verb == "checkout") {
        checkout(client, words);
    } else if (verb == "all") {
        sw_feature_request wanted[] = {{words[3].c_str(), std::stoi(words[4]), 0}, {words[6].c_str(), std::stoi(words[7]), 0}};
        sw_seat *both[2];
        check(sw_checkout_all(client, wanted, 2, nullptr, both));
        seats[words[2]] = both[0], seats[words[5]] = both[1];
    } else if (verb == "seat") {
        describe_seat(seats[words[1]]);
    } else if (verb == "checkin") {
        check(sw_checkin(seats[words[1]], std::stoi(words[2])));
    } else if (verb == "idle") {
        check(sw_seat_set_idle(seats[words[1]], words[2] == "true"));
    } else if (verb == "free") {
        sw_seat_free(seats[words[1]]);
    } else if (verb == "event") {
        Event event = clients[words[1]].events.take();
        say("kind", event_kinds[event.kind]), say("held", truth(event.is_held)), say("message", event.message);
        for (auto &[name, seat] : seats)
            if (seat == event.seat)
                say("seat", name);
    } else if (verb == "log") {
        say("line", clients[words[1]].log.take());
    } else if (verb == "explain") {
        auto note_first = [](void *first, int32_t source, const char *, int32_t code, const char *) {
            if (code == SW_SUCCESS && *static_cast<int32_t *>(first) < 0)
                *static_cast<int32_t *>(first) = source;
        };
        check(sw_explain(client, argument, nullptr, note_first, &number)), say("source", sources.at(number));
    } else if (verb == "features") {
        list_features(client);
    } else if (verb == "hostids") {
        say("ids", take([&](char **ids) { return sw_list_hostids(client, ids); }));
    } else if (verb == "borrow") {
        int64_t until;
        check(sw_borrow(client, argument, std::stoi(words[3]), nullptr, &until));
        say("hours", count((until - std::time(nullptr) + 1800) / 3600));
    } else if (verb == "return") {
        check(sw_return(client, argument));
    } else if (verb == "resetclock") {
        check(sw_reset_clock_check(client, &number)), say("left", count(number));
    } else if (verb == "license") {
        describe_license(client, argument);
    } else if (verb == "activate") {
        in_background([&] { sw_client_activate(client, argument, nullptr); });
    } else if (verb == "deactivate") {
        check(sw_client_deactivate(client, nullptr, nullptr));
    } else if (verb == "refresh") {
        check(sw_client_refresh(client, nullptr, &number)), say("changed", truth(number));
    } else {
        run_without_client(words);
    }
}

int main()
{
    for (string line; std::getline(std::cin, line); std::cout << std::endl) {
        Words words;
        std::stringstream parts(line);
        for (string word; std::getline(parts, word, '\t');)
            words.push_back(word);
        try {
            run(words);
        } catch (const Failure &failure) {
            say("code", count(failure.code)), say("reason", reasons[failure.reason]), say("message", failure.message);
        }
    }
}
