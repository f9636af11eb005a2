using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Testing;
using static Seatwarden.Bench.Tenfold;

namespace Seatwarden.Bench;

/// <summary>What the server spends on a request as its rules, licenses and clients grow.</summary>
internal static class ServerGrowth
{
    private const string Solver = "solver COUNT=10";
    private const string Web = "WEB_LISTEN = 127.0.0.1:0";

    private static long _lastNumber;

    public static async Task RunAsync()
    {
        await RequestsAsync();
        await QueuesAsync();
        await OverviewsAsync();
    }

    private static string Group(int members) => $"GROUP_staff = ada {Lines(members, n => $"user{n}").Replace('\n', ' ')}\n";

    private static RealSite WithPools(int pools) =>
        new(Web, [.. Enumerable.Repeat("solver COUNT=1 KEYTYPE=ADDITIVE END=2099-12-31", pools)]);

    private static RealSite WithRenewals(int features) =>
        new(Web, [.. Features(features, "COUNT=5 END=2099-12-31"), .. Features(features, "COUNT=5 END=2020-12-31")]);

    private static RealSite WithRules(int lines) => new(
        Lines(lines, n => $"DENY_USER_f{n} = eve{n}\nALLOW_HOST_ALL = ws{n}\nLIMIT_USER_f0_2 = user{n}") + "\nDENY_USER_ALL = *",
        Features(10, "COUNT=5"));

    private static async Task RequestsAsync()
    {
        await CheckoutAsync("among N LIMIT lines", 200, n => new(Lines(n, i => $"LIMIT_USER_solver_2 = user{i}"), Solver));
        await CheckoutAsync(
            "among N DENY lines for hosts and networks",
            200,
            n => new(Lines(n / 2, i => $"DENY_HOST_ALL = pc{i}\nDENY_IPADDR_ALL = 10.{i / 256}.{i % 256}.*"), Solver));
        await CheckoutAsync(
            "among N RESERVE lines",
            200,
            n => new(Lines(n, i => $"RESERVE_USER_solver_1 = user{i}"), "solver COUNT=5000"));
        await CheckoutAsync("in a group of N users", 2000, n => new(Group(n) + "LIMIT_GROUP_solver_5 = staff", Solver));
        await CheckoutAsync("among N features", 300, n => new("", [Solver, .. Features(n, "COUNT=5")]));
        await CheckoutAsync("from the first of N pools", 100, WithPools);
        await CompareAsync("A refusal that tries N pools", 100, InProportion, WithPools, async (site, _) =>
        {
            var client = site.Own(await site.GreetAsync());
            return ServerTime(site, 50, () => AskAsync<Message.Refused>(client, Checkout(2, CheckoutMode.Now)));
        });
    }

    private static Task CheckoutAsync(string among, int usual, Func<int, RealSite> siteOf) =>
        CompareAsync($"A checkout and check-in {among}", usual, Level, siteOf, async (site, _) =>
        {
            var client = site.Own(await site.GreetAsync());
            return ServerTime(site, 300, async () =>
            {
                var seat = await AskAsync<Message.Granted>(client, Checkout(1, CheckoutMode.Now));
                await AskAsync<Message.Done>(client, new Message.Checkin(seat.Number, 0));
            });
        });

    private static async Task QueuesAsync()
    {
        await HandOverAsync("with a LIMIT line each", n => Lines(n, i => $"LIMIT_USER_solver_2 = user{i}"), "");
        await HandOverAsync("with a PRIORITY line each", n => Lines(n, i => $"PRIORITY_USER_solver_1 = user{i}"), "");
        await HandOverAsync("under `SHARE = USER` and LIMIT_EACH", _ => "LIMIT_EACH_USER_solver_2 = *", "SHARE=USER");
    }

    // The holder checks in and joins the queue at its end, and the first waiter gets the seat.
    private static Task HandOverAsync(string how, Func<int, string> rules, string terms) => CompareAsync(
        $"Handing a seat on among N waiters {how}",
        90,
        Level,
        waiters =>
        {
            var site = new RealSite(rules(waiters + 1), "x");
            site.License($"solver COUNT=1 {(terms.Length > 0 ? $"{terms}|" : "SHARE=")}VIRTUAL|TERMINALSERVER");
            return site;
        },
        async (site, waiters) =>
        {
            Queue<(RequestConnection Client, long Seat)> line = [];
            while (line.Count <= waiters)
            {
                await JoinAsync(site.Own(await site.GreetAsync($"user{line.Count}")));
            }

            return ServerTime(site, 200, async () =>
            {
                var (holder, seat) = line.Dequeue();
                await AskAsync<Message.Done>(holder, new Message.Checkin(seat, 0));
                await AskAsync<Message.Granted>(line.Peek().Client, request: null);
                await JoinAsync(holder);
            });

            async Task JoinAsync(RequestConnection client) =>
                line.Enqueue((client, (await AskAsync<Message>(client, Checkout(1, CheckoutMode.Queue))).Number));
        });

    private static async Task OverviewsAsync()
    {
        await CompareAsync("`/metrics` with N renewed features", 300, InProportion, WithRenewals, (site, _) =>
            Task.FromResult(ServerTime(site, 5, () => site.HttpAsync("metrics"))));
        await CompareAsync("The status with N renewed features", 300, InProportion, WithRenewals, (site, _) =>
            Task.FromResult(ServerTime(site, 3, site.StatusAsync)));
        await CompareAsync("The status with N pools", 100, InProportion, WithPools, (site, _) =>
            Task.FromResult(ServerTime(site, 10, site.StatusAsync)));
        await CompareAsync("`-check` of N rules of each of three kinds", 300, InProportion, WithRules, (site, _) =>
            Task.FromResult<Func<Task<double>>>(() => Samples.MillisecondsAsync(() => site.RunServerAsync("-check"))));
        await CompareAsync("A reload of N features", 200, InProportion, n => new("", Features(n, "COUNT=5")), (site, _) =>
            Task.FromResult(ServerTime(site, 1, () => site.AdministerAsync(AdminAction.Reload))));
        await CompareAsync(
            "Memory with a group of 20,000 on N lines",
            40,
            Level,
            n => new(
                Group(20_000) + Lines(n, i => $"ALLOW_GROUP_f{i} = staff") + "\nDENY_USER_ALL = *",
                Features(400, "COUNT=5")),
            (site, _) => Task.FromResult<Func<Task<double>>>(() => Task.FromResult(ProcessUse.PrivateMegabytes(site.Server))),
            "MB");
    }

    private static Message.Checkout Checkout(int count, CheckoutMode mode) => new(new("solver", default, count, "", []), mode);

    /// <summary>Returns the reply, or without a request the next message of that type. It passes over new positions.</summary>
    private static async Task<T> AskAsync<T>(RequestConnection client, Message? request)
        where T : Message
    {
        var number = ++_lastNumber;
        var reply = await client.AskAsync(request is null ? null : request with { Number = number }, default);
        while (reply is Message.Queued && reply.Number != number)
        {
            reply = await client.AskAsync(null, default);
        }

        return reply as T ?? throw new InvalidDataException(reply.ToString());
    }
}
