using Seatwarden.Admin.Control;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Server.Tests;

public class WhyTests
{
    private const string Rules = """
        DENY_USER_solver = eve
        ALLOW_HOST_solver = ws1
        LIMIT_USER_solver_1 = bo
        RESERVE_USER_solver_1 = boss
        ASSIGN_USER_named = ada
        """;

    private static readonly string[] Licenses =
    [
        "solver COUNT=3",
        "ended COUNT=1 END=2030-01-01",
        "named COUNT=1 USERBASED=ALL",
        "locked COUNT=1 CLIENT_HOSTID=\"HOSTNAME=ws2\"",
        "job TOKEN_DEPENDENCY=\"FEATURE=solver COUNT=1\"",
    ];

    [Theory]
    [InlineData("ada", "solver", 1, @"Allowed by ALLOW_HOST_solver at \S+cfg:2.\nGranted by .*acme.lic:1, with 1 of 3 in use")]
    [InlineData("boss", "solver", 2, @"kept for them by RESERVE_USER_solver_1 at \S+cfg:4")]
    [InlineData("ada", "job", 1, "Granted by the license of job (?s:.*)Granted by the license of solver")]
    [InlineData("ada", "named", 1, "named place")]
    [InlineData("eve", "solver", 1, @"Decided by DENY_USER_solver at \S+cfg:1")]
    [InlineData("eve", "job", 1, @"Decided by DENY_USER_solver at \S+cfg:1")]
    [InlineData("bo", "solver", 1, @"Decided by LIMIT_USER_solver_1 at \S+cfg:3")]
    [InlineData("ada", "solver", 2, @"Decided by RESERVE_USER_solver_1 at \S+cfg:4")]
    [InlineData("ada", "solver", 3, @"1 of 3 are in use.*\nDecided by the license of solver at \S+acme.lic:1")]
    [InlineData("ada", "ended", 1, @"2030-01-01.*\nDecided by the license of ended at \S+acme.lic:\d")]
    [InlineData("bo", "named", 1, @"assigned by ASSIGN_USER_named at \S+cfg:5")]
    [InlineData("ada", "locked", 1, @"Wanted: HOSTNAME=WS2.*\nDecided by the license of locked")]
    [InlineData("ada", "sovler", 1, "Did you mean solver")]
    public async Task Why_foretells_the_checkout_names_the_line_and_takes_nothing(
        string user,
        string feature,
        int count,
        string line)
    {
        await using var site = await TestSite.StartAsync(Rules, Licenses);
        await site.Client("bo").CheckoutAsync("solver");

        var verdict = await WhyAsync(site, new("", feature, user, "ws1", "", count));
        var status = await site.StatusAsync();
        var code = await site.Client(user).CodeAsync(feature, count);

        Assert.Matches(line, verdict.Explanation);
        Assert.Equal(1, status.Features.Sum(served => served.Used));
        Assert.Empty(status.Denials);
        Assert.Equal(code == ReturnCode.Success, verdict.IsGranted);
        Assert.Matches(verdict.IsGranted ? "^Yes: " : $@"^No: .*\nLMX_\w+ \({(int)code}\)", verdict.Explanation);
    }

    [Theory]
    [InlineData("ws9", "192.0.2.7", false, "Decided by DENY_IPADDR_ALL")]
    [InlineData("ws9", "198.51.100.7", true, "No ALLOW or DENY line")]
    [InlineData("ws9", "", false, "Cannot tell: DENY_IPADDR_ALL")]
    [InlineData("ws1", "", true, "This takes 127.0.0.1 for that host's address")]
    public async Task The_address_is_given_or_known_or_said_to_be_missing(
        string host,
        string address,
        bool isGranted,
        string words)
    {
        await using var site = await TestSite.StartAsync("DENY_IPADDR_ALL = 192.0.2.*", "solver COUNT=2");
        await site.Client().CheckoutAsync("solver");

        var verdict = await WhyAsync(site, new("", "solver", "bo", host, address, 1));

        Assert.Equal(isGranted, verdict.IsGranted);
        Assert.Contains(words, verdict.Explanation);
    }

    [Theory]
    [InlineData("1.0", true)]
    [InlineData("2.0", false)]
    public async Task Why_goes_by_the_version_that_is_asked_for(string version, bool isGranted)
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 VERSION=1.5");

        var verdict = await WhyAsync(site, new("", "solver", "bo", "ws1", "", 1) { Version = FeatureVersion.Parse(version) });

        Assert.Equal(isGranted, verdict.IsGranted);
    }

    [Fact]
    public async Task A_sharer_would_get_a_seat_of_a_full_pool()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1 SHARE=HOST");
        await site.Client().CheckoutAsync("solver");

        var onSameHost = await WhyAsync(site, new("", "solver", "bo", "ws1", "", 1));
        var onOtherHost = await WhyAsync(site, new("", "solver", "bo", "ws2", "", 1));

        Assert.True(onSameHost.IsGranted);
        Assert.False(onOtherHost.IsGranted);
    }

    [Fact]
    public async Task Why_needs_the_password_and_a_sound_question()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");
        var question = new AdminRequest.Why("", "solver", "ada", "ws1", "", 1);

        var badAddress = await WhyAsync(site, question with { Address = "10.1" }).ErrorAsync();
        var badCount = await WhyAsync(site, question with { Count = 0 }).FailureAsync();
        var badPassword = await WhyAsync(site, question, "guess").FailureAsync();

        Assert.Contains("'10.1' is not an IP address", badAddress.Message);
        Assert.Equal(ReturnCode.InvalidParameter, badCount);
        Assert.Equal(ReturnCode.AdminDenied, badPassword);
    }

    private static Task<Message.Verdict> WhyAsync(
        TestSite site,
        AdminRequest.Why question,
        string password = SiteFiles.Password) =>
        new RemoteControl([site.Address], password, Wait.Deadline).WhyAsync(question);
}
