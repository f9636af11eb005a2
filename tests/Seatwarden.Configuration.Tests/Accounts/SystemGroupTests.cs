using Seatwarden.Configuration.Accounts;
using Seatwarden.Licensing;

namespace Seatwarden.Configuration.Tests;

public sealed class SystemGroupTests : IDisposable
{
    private const string Rules = "GROUP_guests = bo @visitors\nDENY_GROUP_ALL = guests";

    private readonly FakeDirectory _directory = new();

    public void Dispose() => _directory.Dispose();

    [Fact]
    public void The_system_knows_a_member_by_its_primary_group()
    {
        var system = new UnixGroups();

        Assert.Equal(["root"], system.GroupsOf("root", among: ["root", "daemon"]));
    }

    [Fact]
    public async Task Members_count_and_a_reload_follows_the_directory()
    {
        _directory.Listed = [@"CORP\eve"];
        await using var site = await StartAsync(Rules);

        Assert.Equal(ReturnCode.NetworkDeny, await site.Client("bo").CodeAsync());
        Assert.Equal(ReturnCode.NetworkDeny, await site.Client("eve").CodeAsync());
        Assert.Equal(ReturnCode.Success, await site.Client("cy").CodeAsync());

        _directory.Listed = ["cy"];
        await site.ReloadAsync();

        Assert.Equal(ReturnCode.Success, await site.Client("eve").CodeAsync());
        Assert.Equal(ReturnCode.NetworkDeny, await site.Client("cy").CodeAsync());
    }

    [Fact]
    public async Task A_member_whom_the_group_does_not_list_counts_from_the_first_request()
    {
        _directory.Unlisted = ["eve"];
        await using var site = await StartAsync(Rules);

        Assert.Equal(ReturnCode.NetworkDeny, await site.Client("eve").CodeAsync());
        Assert.Equal(ReturnCode.Success, await site.Client("cy").CodeAsync());
    }

    [Fact]
    public async Task A_limit_counts_members_whom_the_group_does_not_list()
    {
        _directory.Unlisted = ["eve", "fay"];
        await using var site = await StartAsync("GROUP_guests = @visitors\nLIMIT_GROUP_solver_1 = guests");

        Assert.Equal(ReturnCode.Success, await site.Client("eve").CodeAsync());
        Assert.NotEqual(ReturnCode.Success, await site.Client("fay").CodeAsync());
        Assert.Equal(ReturnCode.Success, await site.Client("cy").CodeAsync());
    }

    [Fact]
    public async Task A_slow_answer_about_one_user_delays_only_that_user()
    {
        _directory.Unlisted = ["eve"];
        _directory.Hangs = name => name == "eve";
        await using var site = await StartAsync(Rules);
        var slow = site.Client("eve").CodeAsync();
        await Wait.Until(() => _directory.Questions.Contains("eve"));

        Assert.Equal(ReturnCode.Success, await site.Client("cy").CodeAsync());
        Assert.False(slow.IsCompleted);

        _directory.Release();

        Assert.Equal(ReturnCode.NetworkDeny, await slow);
    }

    [Fact]
    public async Task A_group_whose_list_hangs_keeps_its_members_even_across_a_restart()
    {
        _directory.Listed = ["eve"];
        await using var site = await StartAsync(Rules);
        _directory.Hangs = name => name == "visitors";

        Assert.Contains("keeps the members that it was last seen with", await site.ReloadAsync());

        await site.StopAsync();
        await site.StartAsync();

        Assert.Equal(ReturnCode.NetworkDeny, await site.Client("eve").CodeAsync());
        Assert.Equal(ReturnCode.Success, await site.Client("cy").CodeAsync());
    }

    [Fact]
    public async Task A_directory_that_is_down_is_no_empty_group()
    {
        _directory.Unlisted = ["eve"];
        _directory.IsDown = true;
        await using var site = await StartAsync(Rules);

        var refusal = await site.Client("eve").CheckoutAsync("solver").ErrorAsync();

        Assert.Equal(ReturnCode.ServerBusy, refusal.Code);
        Assert.Contains("cannot find out whether you are in @visitors", refusal.Message);
    }

    [Fact]
    public async Task A_member_who_was_found_stays_one_through_a_restart_with_the_directory_down()
    {
        _directory.Unlisted = ["eve"];
        await using var site = await StartAsync(Rules);
        await site.Client("eve").CodeAsync();
        await site.StopAsync();
        _directory.IsDown = true;
        await site.StartAsync();

        Assert.Equal(ReturnCode.NetworkDeny, await site.Client("eve").CodeAsync());
    }

    [Fact]
    public async Task A_member_whom_the_directory_can_no_longer_find_stays_one()
    {
        _directory.Unlisted = ["eve"];
        await using var site = await StartAsync(Rules);
        await site.Client("eve").CodeAsync();
        _directory.KnowsNobody = true;
        await site.ReloadAsync();

        Assert.Equal(ReturnCode.NetworkDeny, await site.Client("eve").CodeAsync());
    }

    [Theory]
    [InlineData("DENY_GROUP_ALL", true)]
    [InlineData("DENY_BORROW_GROUP_ALL", true)]
    [InlineData("ALLOW_GROUP_ALL", false)]
    public async Task A_group_that_does_not_exist_is_an_error_where_it_would_open_the_server(string rule, bool isError)
    {
        _directory.Listed = null;
        await using var site = SiteWith($"GROUP_guests = @visitors\n{rule} = guests");

        var setup = Setup.Read(site.StartOptions);

        Assert.Single(setup.Warnings, warning => warning.Contains("this system has no group @visitors"));
        Assert.Equal(isError, setup.Problems.Errors.Count > 0);
    }

    private Task<TestSite> StartAsync(string rules) => SiteWith(rules).StartAsync();

    private TestSite SiteWith(string rules) => new(rules, "solver COUNT=9") { Accounts = _directory };
}
