using System.Net;
using Seatwarden.Client;
using Seatwarden.Configuration;
using Seatwarden.Licensing;
using Seatwarden.Logging;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Server;
using Seatwarden.Server.Loop;
using Seatwarden.Store.Journal;

namespace Seatwarden.EndToEnd;

public class ReturnCodeTests
{
    private static readonly Dictionary<int, Func<TestSite, Task<ReturnCode>>> Causes = new()
    {
        [0] = site => site.Client().CodeAsync(),
        [1] = FaultInTheServer,
        [2] = site => site.Client().CodeAsync(count: 0),
        [3] = site => LicenseServer.StartAsync(site.StartOptions, TestSite.Modules).FailureAsync(),
        [4] = site => Embedded(site, "FEATURE f { COUNT = many }"),
        [6] = site => site.Client(site.Options() with { LicensePath = "/no/such.lic" }).CodeAsync(),
        [7] = site => Embedded(site, "FEATURE f { END = 01-06-2030 }"),
        [8] = site => Embedded(site, new TestVendor("ACME").Issue("f")),
        [9] = site => site.Client().CodeAsync("other"),
        [10] = site => Local(site, "CLIENT_HOSTID=\"HOSTNAME=other\""),
        [11] = site => Local(site, "START=2030-03-16"),
        [12] = site => Local(site, "END=2030-03-14"),
        [13] = site => site.Client().CodeAsync(version: "1.1"),
        [14] = NotALicenseServer,
        [15] = site => site.Client(site.Options() with { LicensePath = Loopback.DeadServer() }).CodeAsync(),
        [16] = site => site.Client("eve").CodeAsync(),
        [17] = site => site.Client().CodeAsync(count: 4),
        [18] = ClockSetBack,
        [19] = site => Local(site, "", site.Options() with { Machine = TestMachine.Of() with { IsRemoteDesktop = () => true } }),
        [20] = site => Local(site, "", site.Options() with { Machine = TestMachine.Of() with { IsVirtual = () => true } }),
        [21] = site => site.Client().BorrowAsync("solver", 6).FailureAsync(),
        [22] = site => site.Client(site.Options() with { StoreDirectory = site.ConfigFile }).BorrowAsync("solver", 1).FailureAsync(),
        [23] = site => AfterBorrowing(site, client => client.BorrowAsync("solver", 1)),
        [24] = site => AfterBorrowing(site, client => site.StopAsync().AsTask().ContinueWith(_ => site.Client().ReturnAsync("solver"), TaskScheduler.Default).Unwrap()),
        [26] = site => site.Client(site.Options() with { AllowBorrow = false }).BorrowAsync("solver", 1).FailureAsync(),
        [27] = site => site.Client().ReturnAsync("solver").FailureAsync(),
        [28] = site => Local(site, "CLIENT_HOSTID=\"DONGLE_HASPHL=77\""),
        [29] = site => site.Client().CodeAsync(count: 3),
        [30] = site => Local(site, "PLATFORMS=Win32_x86"),
        [31] = ResetsUsedUp,
        [32] = site => site.Client().CodeAsync("loop"),
        [33] = site => site.Client(site.Options() with { Blacklist = [TestVendor.Parse(site.Files.Read("acme.lic"))[0].UniqueId.ToLowerInvariant()] }).CodeAsync(),
        [34] = site => site.Client(site.Options() with { Veto = _ => "not today" }).CodeAsync(),
        [35] = site => Local(site, "COUNT=1"),
        [36] = site => Local(site, "TIME_ZONES=5"),
        [37] = LoneHalServer,
        [38] = _ => Activation.ActivateAsync(new($"http://{Loopback.NewAddress()}:1/", "A") { Proxy = new WebProxy() }).FailureAsync(),
        [39] = InstallWithoutRights,
        [40] = MessageOfANewerRelease,
        [41] = site => site.Client().BorrowAsync("solver", 1, new() { Count = 2 }).FailureAsync(),
    };

    // Memory runs out only in a native build, so GuestTests has that code.
    public static TheoryData<int> Codes => [.. Enumerable.Range(0, 42).Except([(int)ReturnCode.NoMemory])];

    [Theory]
    [MemberData(nameof(Codes))]
    public async Task Each_code_has_a_cause_or_is_documented_as_never_returned(int code)
    {
        if (!Causes.TryGetValue(code, out var cause))
        {
            Assert.Matches($@"(?m)^\| {code} \| `\w+` \| Never returned\b.{{20}}", Repository.Read("docs/return-codes.md"));
            return;
        }

        await using var site = await TestSite.StartAsync("DENY_USER_ALL = eve\nBORROW_LIMIT_COUNT_ALL = 1", "solver COUNT=3 SOFTLIMIT=2 BORROW=5", "loop TOKEN_DEPENDENCY=\"FEATURE=loop\"");
        Assert.Equal((ReturnCode)code, await cause(site));
    }

    private static Task<ReturnCode> Embedded(TestSite site, string text, LicenseClientOptions options = null) => site.Client((options ?? site.Options()) with { EmbeddedLicense = text }).CodeAsync("f");

    private static Task<ReturnCode> Local(TestSite site, string terms, LicenseClientOptions options = null) => Embedded(site, TestVendor.Acme.Issue($"f {terms}"), options);

    private static async Task<ReturnCode> AfterBorrowing(TestSite site, Func<LicenseClient, Task> next)
    {
        await site.Client().BorrowAsync("solver", 1);
        return await next(site.Client()).FailureAsync();
    }

    private static async Task<ReturnCode> ClockSetBack(TestSite site)
    {
        await Local(site, "END=2031-01-01");
        site.Clocks.Step(days: -2);
        return await Local(site, "END=2031-01-01");
    }

    private static Task<ReturnCode> ResetsUsedUp(TestSite site) => Task.Run(async () =>
    {
        for (var reset = 0; reset < 4; reset++)
        {
            await ClockSetBack(site);
            site.Client().ResetClockCheck();
        }
    }).FailureAsync();

    private static async Task<ReturnCode> FaultInTheServer(TestSite site)
    {
        var setup = Setup.Load(site.StartOptions);
        using var log = new ServerLog(setup.Log, site.Time);
        using var file = new JournalFile(site.Files.Root);
        await using var journal = new SqliteJournal(file, StoredState.Read(site.Files.Root), log, site.Time);
        site.MayHaveInternalErrors = true;
        using var loop = new LedgerLoop(journal, setup, boot: "", log, site.Time);
        loop.Start();
        return (await loop.TryDecideAsync(_ => throw new InvalidOperationException("A bug."))).Code;
    }

    private static async Task<ReturnCode> NotALicenseServer(TestSite site)
    {
        await using var web = await TestSite.StartAsync("WEB_LISTEN = 0", "solver COUNT=1");
        return await site.Client(site.Options() with { LicensePath = $"{new Uri(await web.DashboardAsync()).Port}@127.0.0.1" }).CodeAsync();
    }

    private static async Task<ReturnCode> LoneHalServer(TestSite site)
    {
        await site.StopAsync();
        site.License("solver COUNT=1 HAL_SERVERS=3");
        site.Configure($"HAL_SERVER1 = {site.Path}\nHAL_SERVER2 = {Loopback.DeadServer()}\nHAL_SERVER3 = {Loopback.DeadServer()}");
        await site.StartAsync();
        return await site.Client(variables: "LMX_CONNECTION_TIMEOUT=5").CodeAsync();
    }

    private static async Task<ReturnCode> InstallWithoutRights(TestSite site)
    {
        // In a user namespace of its own, even root is nobody.
        string[] unprivileged = Environment.IsPrivilegedProcess ? ["unshare", "--user"] : [];
        return (ReturnCode)int.Parse((await Proc.RunAsync(site.Files.Root, [.. unprivileged, Proc.Tool("lmx-serv"), "-uninstall_service", "-service_name", "none"])).Error.Split('(', ')')[1]);
    }

    private static async Task<ReturnCode> MessageOfANewerRelease(TestSite site)
    {
        using var talk = await RequestConnection.OpenAsync(site.Address, null, Wait.Deadline, default);
        await talk.Stream.WriteAsync(new byte[] { 0, 0, 0, 2, 200, 1 });
        return ((Message.Refused)await talk.AskAsync(null, default)).Error.Code;
    }
}
