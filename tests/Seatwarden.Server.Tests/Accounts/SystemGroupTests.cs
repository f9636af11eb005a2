using Seatwarden.Ledger.State;
using Seatwarden.Server.Accounts;
using Seatwarden.Server.Configuration;

namespace Seatwarden.Server.Tests;

public class SystemGroupTests
{
    private const string Rules = "GROUP_guests = bo @visitors\nDENY_GROUP_ALL = guests";

    [Fact]
    public void The_system_knows_a_member_by_its_primary_group() =>
        Assert.Equal(["root"], SystemGroups.OfThisSystem(["root", "no-such-group"], []).Where(group => group.Value.Contains("root")).Select(group => group.Key));

    [Fact]
    public async Task Members_count_and_a_reload_follows_the_directory()
    {
        string[] visitors = [@"CORP\eve"];
        await using var site = new TestSite(Rules, "solver COUNT=9") { Groups = (_, _) => new() { ["visitors"] = visitors } };
        await site.StartAsync();

        Assert.Equal("16 16 0", await CodesAsync(site, "bo", "eve", "cy"));
        visitors = ["cy"];
        await site.ReloadAsync();
        Assert.Equal("0 16", await CodesAsync(site, "eve", "cy"));
    }

    [Fact]
    public async Task A_directory_that_hangs_stalls_no_checkout_and_opens_nothing_even_across_a_restart()
    {
        using var answers = new ManualResetEventSlim(true);
        await using var site = new TestSite(Rules, "solver COUNT=9")
        {
            Groups = (_, _) => answers.Wait(Wait.Deadline) ? new() { ["visitors"] = ["eve"] } : null,
        };
        await site.StartAsync();
        answers.Reset();
        var reload = site.ReloadAsync();

        Assert.Equal("16 0", await CodesAsync(site, "eve", "cy"));
        Assert.Contains("keeps the members that it was last seen with", await reload);
        await site.StopAsync();
        await site.StartAsync();
        Assert.Equal("16 0", await CodesAsync(site, "eve", "di"));
        answers.Set();
    }

    [Fact]
    public async Task A_group_that_the_system_lacks_is_a_warning_and_one_that_it_does_not_list_is_asked_user_by_user()
    {
        await using var site = new TestSite(Rules, "solver COUNT=9")
        {
            Groups = (_, likely) => likely.Contains("eve") ? new() { ["visitors"] = ["eve"] } : [],
        };
        var setup = Setup.Load(site.StartOptions);
        var members = GroupMembers.Read(site.StartOptions, setup.Config, new SetupProblems(), setup.Members, recentUsers: ["eve"]);

        Assert.Contains("this system has no group @visitors", Assert.Single(setup.Warnings));
        Assert.NotNull(setup.With(members).Catalog.Features.Single().Rules.Denial(Requester.Unknown with { User = "eve" }));
    }

    private static async Task<string> CodesAsync(TestSite site, params string[] users) =>
        string.Join(' ', await Task.WhenAll(users.Select(async user => (int)await site.Client(user).CodeAsync())));
}
