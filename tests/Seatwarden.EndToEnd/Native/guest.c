/*
 * A host that loads the library as a plug-in. Arguments: a scenario, the library, and the vendor key's text.
 * "two" takes a second library and key. It prints "ok" if all is well.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <pthread.h>
#include <seatwarden.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define CHECK(condition) ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), _exit(1)))
#define CALL(guest, name) ((__typeof__(&name))dlsym((guest)->library, #name))

struct guest {
    void *library;
    sw_client *client;
    sw_seat *seat;
};

static struct guest take_a_seat(const char *path, const char *key, int flags)
{
    struct guest guest = { .library = dlopen(path, RTLD_NOW | flags) };
    sw_client_options options = SW_INIT(sw_client_options);
    options.vendor_key = key;
    CHECK(guest.library);
    CHECK(CALL(&guest, sw_client_new)(&options, &guest.client) == SW_SUCCESS);
    CHECK(CALL(&guest, sw_checkout)(guest.client, "solver", NULL, &guest.seat) == SW_SUCCESS);
    return guest;
}

static void clean_up(struct guest *guest)
{
    CALL(guest, sw_seat_free)(guest->seat);
    CALL(guest, sw_client_free)(guest->client);
}

static void say_and_wait(const char *news)
{
    puts(news);
    fflush(stdout);
    while (getchar() != EOF) {
    }
}

static void expect_success(pid_t child)
{
    int status;
    CHECK(waitpid(child, &status, 0) == child && status == 0);
}

/* Enough work for many garbage collections. */
static void *churn(void *argument)
{
    struct guest *guest = argument;
    for (int round = 0; round < 150; round++) {
        sw_seat *seat;
        CHECK(CALL(guest, sw_checkout)(guest->client, "solver", NULL, &seat) == SW_SUCCESS);
        CALL(guest, sw_seat_free)(seat);
    }
    return NULL;
}

static void *take_one(void *argument)
{
    struct guest *guest = argument;
    sw_seat *seat;
    CHECK(CALL(guest, sw_checkout)(guest->client, "solver", NULL, &seat) == SW_SUCCESS);
    CALL(guest, sw_seat_free)(seat);
    return NULL;
}

static void take_all_at_once(struct guest *guest)
{
    pthread_t threads[128];
    for (int i = 0; i < 128; i++)
        CHECK(pthread_create(&threads[i], NULL, take_one, guest) == 0);
    for (int i = 0; i < 128; i++)
        pthread_join(threads[i], NULL);
}

static void churn_while(struct guest *guest, void (*meanwhile)(struct guest *))
{
    pthread_t threads[4];
    for (int i = 0; i < 4; i++)
        pthread_create(&threads[i], NULL, churn, guest);
    if (meanwhile)
        meanwhile(guest);
    for (int i = 0; i < 4; i++)
        pthread_join(threads[i], NULL);
}

static void fork_workers(struct guest *guest)
{
    for (int round = 0; round < 200; round++) {
        pid_t child = fork();
        if (child == 0) {
            sw_seat *seat = guest->seat;
            sw_seat_info info = SW_INIT(sw_seat_info);
            CHECK(CALL(guest, sw_checkout)(guest->client, "solver", NULL, &seat) == SW_FORKED_PROCESS && !seat);
            CHECK(CALL(guest, sw_seat_get_info)(guest->seat, &info) == SW_FORKED_PROCESS);
            CHECK(CALL(guest, sw_checkin)(guest->seat, 1) == SW_FORKED_PROCESS);
            CHECK(strstr(CALL(guest, sw_last_error)(), "LMX_FORKED_PROCESS (110)"));
            CHECK(!strcmp(CALL(guest, sw_code_name)(SW_FORKED_PROCESS), "LMX_FORKED_PROCESS"));
            clean_up(guest);
            exit(0);
        }
        expect_success(child);
    }
}

static void read_status(const char *path, const char *field, char *value)
{
    char line[200];
    FILE *file = fopen(path, "r");
    while (file && fgets(line, sizeof line, file))
        if (!strncmp(line, field, strlen(field)))
            strcpy(value, line + strlen(field) + 1);
    if (file)
        fclose(file);
}

static void on_signal(int number)
{
    (void)number;
    CHECK(!"a signal came");
}

static void leaves_signals_alone(const char *path, const char *key)
{
    struct sigaction before[NSIG] = { 0 }, after[NSIG] = { 0 };
    sigset_t blocked;
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGRTMIN);
    sigprocmask(SIG_SETMASK, &blocked, NULL);
    signal(SIGSEGV, on_signal);
    signal(SIGPIPE, SIG_DFL);
    for (int number = 1; number < NSIG; number++)
        sigaction(number, NULL, &before[number]);

    struct guest guest = take_a_seat(path, key, 0);
    sigprocmask(SIG_SETMASK, NULL, &blocked);
    CHECK(sigismember(&blocked, SIGRTMIN) && !sigismember(&blocked, SIGTERM));
    sigprocmask(SIG_UNBLOCK, &blocked, NULL);
    churn_while(&guest, NULL);
    for (int number = 1; number < NSIG; number++) {
        sigaction(number, NULL, &after[number]);
        CHECK(before[number].sa_handler == after[number].sa_handler);
    }

    /* If a thread of the library took it, that would end the process. */
    int number;
    sigaddset(&blocked, SIGTERM);
    sigprocmask(SIG_BLOCK, &blocked, NULL);
    kill(getpid(), SIGTERM);
    CHECK(sigwait(&blocked, &number) == 0 && number == SIGTERM);
    say_and_wait("HELD");
    clean_up(&guest);
}

static void *use_and_unload(void *argument)
{
    char **argv = argument;
    struct guest guest = take_a_seat(argv[2], argv[3], 0);
    clean_up(&guest);
    CHECK(dlclose(guest.library) == 0);
    return NULL;
}

int main(int argc, char **argv)
{
    CHECK(argc >= 4);
    const char *scenario = argv[1];
    if (!strcmp(scenario, "unload")) {
        /* The end of a thread that has used it runs the library's code. */
        for (int round = 0; round < 3; round++) {
            pthread_t thread;
            pthread_create(&thread, NULL, use_and_unload, argv);
            pthread_join(thread, NULL);
        }
    } else if (!strcmp(scenario, "fork")) {
        struct guest guest = take_a_seat(argv[2], argv[3], 0);
        churn_while(&guest, fork_workers);
        say_and_wait("HELD");
        clean_up(&guest);
    } else if (!strcmp(scenario, "fork-early")) {
        CHECK(dlopen(argv[2], RTLD_NOW));
        pid_t child = fork();
        take_a_seat(argv[2], argv[3], 0);
        if (child == 0)
            exit(0);
        expect_success(child);
    } else if (!strcmp(scenario, "orphan")) {
        take_a_seat(argv[2], argv[3], 0);
        if (fork() == 0)
            say_and_wait("HELD");
        else
            pause();
    } else if (!strcmp(scenario, "signals")) {
        leaves_signals_alone(argv[2], argv[3]);
    } else if (!strcmp(scenario, "threads")) {
        struct guest guest = take_a_seat(argv[2], argv[3], 0);
        take_all_at_once(&guest);
    } else if (!strcmp(scenario, "size")) {
        char size[200];
        take_a_seat(argv[2], argv[3], 0);
        read_status("/proc/self/status", "VmSize", size);
        printf("MEGABYTES %ld\n", atol(size) / 1024);
    } else {
        struct guest first = take_a_seat(argv[2], argv[3], RTLD_GLOBAL);
        struct guest second = take_a_seat(argv[4], argv[5], RTLD_GLOBAL);
        pthread_t thread;
        CHECK(first.library != second.library);
        pthread_create(&thread, NULL, churn, &first);
        churn_while(&second, NULL);
        pthread_join(thread, NULL);
        clean_up(&first);
        dlclose(first.library);
        say_and_wait("HELD");
        clean_up(&second);
    }
    puts("ok");
    return 0;
}
