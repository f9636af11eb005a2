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
    private static readonly Dictionary<ReturnCode, Func<TestSite, Task<ReturnCode>>> Causes = new()
    {
        [ReturnCode.Success] = site => site.Client().CodeAsync(),
        [ReturnCode.UnknownError] = FaultInTheServer,
        [ReturnCode.InvalidParameter] = site => site.Client().CodeAsync(count: 0),
        [ReturnCode.NoNetwork] = site => LicenseServer.StartAsync(site.StartOptions, TestSite.Modules).FailureAsync(),
        [ReturnCode.BadLicfile] = site => Embedded(site, "FEATURE f { COUNT = many }"),
        [ReturnCode.FileReadError] = site => site.Client(site.Options() with { LicensePath = "/no/such.lic" }).CodeAsync(),
        [ReturnCode.BadDate] = site => Embedded(site, "FEATURE f { END = 01-06-2030 }"),
        [ReturnCode.BadKey] = site => Embedded(site, new TestVendor("ACME").Issue("f")),
        [ReturnCode.FeatureNotFound] = site => site.Client().CodeAsync("other"),
        [ReturnCode.BadHostid] = site => Local(site, "CLIENT_HOSTID=\"HOSTNAME=other\""),
        [ReturnCode.TooEarlyDate] = site => Local(site, "START=2030-03-16"),
        [ReturnCode.TooLateDate] = site => Local(site, "END=2030-03-14"),
        [ReturnCode.BadVersion] = site => site.Client().CodeAsync(version: "1.1"),
        [ReturnCode.NetworkError] = NotALicenseServer,
        [ReturnCode.NoNetworkHost] = site => site.Client(site.Options() with { LicensePath = Loopback.DeadServer() }).CodeAsync(),
        [ReturnCode.NetworkDeny] = site => site.Client("eve").CodeAsync(),
        [ReturnCode.NotEnoughLicenses] = site => site.Client().CodeAsync(count: 4),
        [ReturnCode.BadSystemclock] = ClockSetBack,
        [ReturnCode.TsDeny] = site =>
            Local(site, "", site.Options() with { Machine = TestMachine.Of() with { IsRemoteDesktop = () => true } }),
        [ReturnCode.VirtualDeny] = site =>
            Local(site, "", site.Options() with { Machine = TestMachine.Of() with { IsVirtual = () => true } }),
        [ReturnCode.BorrowTooLong] = site => site.Client().BorrowAsync("solver", 6).FailureAsync(),
        [ReturnCode.FileSaveError] = site =>
            site.Client(site.Options() with { StoreDirectory = site.ConfigFile }).BorrowAsync("solver", 1).FailureAsync(),
        [ReturnCode.AlreadyBorrowed] = SecondBorrow,
        [ReturnCode.BorrowReturnError] = ReturnToAStoppedServer,
        [ReturnCode.BorrowNotEnabled] = site =>
            site.Client(site.Options() with { AllowBorrow = false }).BorrowAsync("solver", 1).FailureAsync(),
        [ReturnCode.NotBorrowed] = site => site.Client().ReturnAsync("solver").FailureAsync(),
        [ReturnCode.DongleError] = site => Local(site, "CLIENT_HOSTID=\"DONGLE_HASPHL=77\""),
        [ReturnCode.Softlimit] = site => site.Client().CodeAsync(count: 3),
        [ReturnCode.BadPlatform] = site => Local(site, "PLATFORMS=Win32_x86"),
        [ReturnCode.ResetSystemclockExceeded] = ResetsUsedUp,
        [ReturnCode.TokenLoop] = site => site.Client().CodeAsync("loop"),
        [ReturnCode.Blacklist] = BlacklistedLicense,
        [ReturnCode.VendorDeny] = site => site.Client(site.Options() with { Veto = _ => "not today" }).CodeAsync(),
        [ReturnCode.NotNetworkFeature] = site => Local(site, "COUNT=1"),
        [ReturnCode.BadTimezone] = site => Local(site, "TIME_ZONES=5"),
        [ReturnCode.ServerNotInUse] = LoneHalServer,
        [ReturnCode.LicserviceError] = _ =>
            Activation.ActivateAsync(new($"http://{Loopback.NewAddress()}:1/", "A") { Proxy = new WebProxy() }).FailureAsync(),
        [ReturnCode.UserNotRoot] = InstallWithoutRights,
        [ReturnCode.NotImplemented] = MessageOfANewerRelease,
        [ReturnCode.BorrowLimitExceeded] = site => site.Client().BorrowAsync("solver", 1, new() { Count = 2 }).FailureAsync(),
    };

    // Memory runs out only in a native build, so GuestTests has that code.
    public static TheoryData<int> Codes => [.. Enumerable.Range(0, 42).Except([(int)ReturnCode.NoMemory])];

    [Theory]
    [MemberData(nameof(Codes))]
    public async Task Each_code_has_a_cause_or_is_documented_as_never_returned(int code)
    {
        if (!Causes.TryGetValue((ReturnCode)code, out var cause))
        {
            var page = Repository.Read("docs/troubleshooting.md");
            Assert.Matches($@"(?m)^\| {code} \| `\w+` \| Never returned\b.{{20}}", page);
            return;
        }

        await using var site = await TestSite.StartAsync(
            "DENY_USER_ALL = eve\nBORROW_LIMIT_COUNT_ALL = 1",
            "solver COUNT=3 SOFTLIMIT=2 BORROW=5",
            "loop TOKEN_DEPENDENCY=\"FEATURE=loop\"");

        var returned = await cause(site);

        Assert.Equal((ReturnCode)code, returned);
    }

    private static Task<ReturnCode> Embedded(TestSite site, string text, LicenseClientOptions options = null) =>
        site.Client((options ?? site.Options()) with { EmbeddedLicense = text }).CodeAsync("f");

    private static Task<ReturnCode> Local(TestSite site, string terms, LicenseClientOptions options = null) =>
        Embedded(site, TestVendor.Acme.Issue($"f {terms}"), options);

    private static async Task<ReturnCode> SecondBorrow(TestSite site)
    {
        await site.Client().BorrowAsync("solver", 1);
        return await site.Client().BorrowAsync("solver", 1).FailureAsync();
    }

    private static async Task<ReturnCode> ReturnToAStoppedServer(TestSite site)
    {
        await site.Client().BorrowAsync("solver", 1);
        await site.StopAsync();
        return await site.Client().ReturnAsync("solver").FailureAsync();
    }

    private static Task<ReturnCode> BlacklistedLicense(TestSite site)
    {
        var id = TestVendor.Parse(site.Files.Read("acme.lic"))[0].UniqueId;
        return site.Client(site.Options() with { Blacklist = [id.ToLowerInvariant()] }).CodeAsync();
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
        var dashboard = new Uri(await web.DashboardAsync());
        return await site.Client(site.Options() with { LicensePath = $"{dashboard.Port}@127.0.0.1" }).CodeAsync();
    }

    private static async Task<ReturnCode> LoneHalServer(TestSite site)
    {
        await site.StopAsync();
        site.License("solver COUNT=1 HAL_SERVERS=3");
        site.Configure(
            $"HAL_SERVER1 = {site.Path}\nHAL_SERVER2 = {Loopback.DeadServer()}\nHAL_SERVER3 = {Loopback.DeadServer()}");
        await site.StartAsync();
        return await site.Client(variables: "LMX_CONNECTION_TIMEOUT=5").CodeAsync();
    }

    private static async Task<ReturnCode> InstallWithoutRights(TestSite site)
    {
        // In a user namespace of its own, even root is nobody.
        string[] unprivileged = Environment.IsPrivilegedProcess ? ["unshare", "--user"] : [];
        string[] uninstall = [Proc.Tool("lmx-serv"), "-uninstall_service", "-service_name", "none"];
        var refused = await Proc.RunAsync(site.Files.Root, [.. unprivileged, .. uninstall]);
        var numberInBrackets = refused.Error.Split('(', ')')[1];
        return (ReturnCode)int.Parse(numberInBrackets);
    }

    private static async Task<ReturnCode> MessageOfANewerRelease(TestSite site)
    {
        using var talk = await RequestConnection.OpenAsync(site.Address, null, Wait.Deadline, default);
        await talk.Stream.WriteAsync(new byte[] { 0, 0, 0, 2, 200, 1 });
        return ((Message.Refused)await talk.AskAsync(null, default)).Error.Code;
    }
}
