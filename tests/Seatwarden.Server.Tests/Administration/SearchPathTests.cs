using Seatwarden.Admin.Control;
using Seatwarden.Admin.Status;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Server.Tests;

public class SearchPathTests
{
    [Theory]
    [InlineData(null, null, null, "6200@localhost")]
    [InlineData(null, null, "/opt/desk.lic;7001@lic1;@lic2", "7001@lic1 6200@lic2")]
    [InlineData(null, 7001, "@lic1", "7001@localhost")]
    [InlineData("lic1", null, "@lic2", "6200@lic1")]
    [InlineData("lic1.example.com", 7001, null, "7001@lic1.example.com")]
    [InlineData("7001@lic1,@lic2;@lic2", null, null, "7001@lic1 6200@lic2")]
    [InlineData("2001:db8::1", null, null, "6200@[2001:db8::1]")]
    public void The_flags_outrank_the_usual_path(string? host, int? port, string? usualPath, string servers) =>
        Assert.Equal(servers, string.Join(' ', ServerPath.Of(host, port, usualPath).AsEnumerable()));

    [Fact]
    public async Task The_status_lists_every_server_of_a_path_and_the_dead_one_last()
    {
        await using var first = await TestSite.StartAsync("", "viewer COUNT=1");
        await using var second = await TestSite.StartAsync("", "solver COUNT=1");
        var dead = ServerAddress.Parse(Loopback.DeadServer());

        var listed = await ServerQuery.ReadAsync([dead, first.Address, second.Address], null, Wait.Deadline);

        Assert.Equal([first.Path, second.Path, $"{dead}"], listed.Select(status => status.Path));
        Assert.Equal(["viewer", "solver", null], listed.Select(status => status.Server?.Features[0].Name));
    }

    [Fact]
    public async Task Why_is_answered_by_the_server_that_has_the_feature()
    {
        await using var first = await TestSite.StartAsync("", "viewer COUNT=1");
        await using var second = await TestSite.StartAsync("DENY_USER_solver = eve", "solver COUNT=1");
        ServerAddress[] path = [ServerAddress.Parse(Loopback.DeadServer()), first.Address, second.Address];
        var control = new RemoteControl(path, SiteFiles.Password, Wait.Deadline);

        var forAda = await control.WhyAsync(new AdminRequest.Why("", "solver", "ada", "ws1", "", 1));
        var forEve = await control.WhyAsync(new AdminRequest.Why("", "solver", "eve", "ws1", "", 1));

        Assert.True(forAda.IsGranted, forAda.Explanation);
        Assert.Contains("DENY_USER_solver", forEve.Explanation);
    }

    [Fact]
    public async Task A_wrong_password_is_reported_rather_than_a_dead_server()
    {
        await using var site = await TestSite.StartAsync("", "solver COUNT=1");
        var control = new RemoteControl([ServerAddress.Parse(Loopback.DeadServer()), site.Address], "wrong", Wait.Deadline);

        var failure = await control.RequestOfAllAsync(new AdminRequest.EndWait()).FailureAsync();

        Assert.Equal(ReturnCode.AdminDenied, failure);
    }
}
