using static Seatwarden.Ledger.Tests.Answers;

namespace Seatwarden.Ledger.Tests;

public class ScopedRuleTests
{
    private static readonly string[] TwoVersions =
        ["f COUNT=2 VERSION=1.0 KEYTYPE=ADDITIVE SN=old END=2030-12-31", "f COUNT=2 VERSION=2.0 KEYTYPE=ADDITIVE SN=new"];

    [Theory]
    [InlineData("[VENDOR BOLT]\nDENY_USER_ALL = eve", Granted)]
    [InlineData("[vendor acme]\nDENY_USER_ALL = eve", Denied)]
    [InlineData("[VENDOR BOLT]\n[VENDOR *]\nDENY_USER_ALL = eve", Denied)]
    [InlineData("ALLOW_USER_ALL = *\n[VENDOR ACME]\nDENY_USER_f = eve", Denied)]
    [InlineData("[VENDOR ACME]\nALLOW_USER_f = eve\n[VENDOR *]\nDENY_USER_ALL = eve", Denied)]
    [InlineData("GROUP_g = eve\n[VENDOR ACME]\nDENY_GROUP_f = g", Denied)]
    [InlineData("DENY_GROUP_f = g\nGROUP_g = ada\n[VENDOR ACME]\nGROUP_g = eve", Granted)]
    [InlineData("GROUP_all = eng\nGROUP_eng = cfd all\nGROUP_cfd = eve\nDENY_GROUP_f = all", Denied)]
    [InlineData("GROUP_ada = ada eve\nGROUP_g = ada\nDENY_GROUP_f = g", Granted)]
    [InlineData("HOSTGROUP_lab = eve-pc\nHOSTGROUP_site = lab\nDENY_HOSTGROUP_f = site", Denied)]
    public void A_rule_reaches_whom_its_section_and_groups_say(string rules, int forEve) =>
        Assert.Equal(forEve, new LedgerDriver(rules, "f COUNT=1").Take("eve"));

    [Fact]
    public void The_sites_limit_and_the_vendors_both_hold()
    {
        var ledger = new LedgerDriver("LIMIT_USER_ALL_3 = ada bo\n[VENDOR ACME]\nLIMIT_USER_f_2 = ada", "f COUNT=9");

        Assert.Equal([NotEnough, Granted, NotEnough], [ledger.Take("ada", 3), ledger.Take("ada", 2), ledger.Take("bo", 2)]);
    }

    [Fact]
    public void A_project_is_limited_reserved_for_and_denied()
    {
        var ledger = new LedgerDriver("LIMIT_PROJECT_f_1 = wing\nRESERVE_PROJECT_f_1 = tail\nDENY_PROJECT_f = x*", "f COUNT=3")
        {
            Projects = { ["a"] = "Wing", ["b"] = "wing", ["c"] = "x9", ["e"] = "tail" },
        };

        Assert.Equal([Granted, NotEnough, Denied, Granted, NotEnough, Granted], "abcdfe".Select(user => ledger.Take($"{user}")));
    }

    [Theory]
    [InlineData("1.0")]
    [InlineData("1")]
    [InlineData("SN:Old")]
    [InlineData("END:2030-12-31")]
    public void A_denial_of_one_license_leaves_the_other(string filter)
    {
        var ledger = new LedgerDriver($"DENY_USER_f:{filter} = eve", TwoVersions);

        Assert.Equal([Granted, NotEnough, Granted], [ledger.Take("eve", 2), ledger.Take("eve"), ledger.Take("ada", 2)]);
        Assert.Equal("new", ledger.Ledger.Catalog.FindPool(ledger.EntriesOf("eve")[0].Claims[0]).License.SerialNumber);
    }

    [Fact]
    public void A_limit_of_one_version_counts_only_that_version_beside_the_features()
    {
        var ledger = new LedgerDriver("LIMIT_USER_f:2.0_1 = ada\nLIMIT_USER_f_2 = ada", TwoVersions);

        Assert.Equal(
            [Granted, NotEnough, Granted, NotEnough],
            [ledger.Take("ada", version: "2.0"), ledger.Take("ada", version: "2.0"), ledger.Take("ada"), ledger.Take("ada")]);
    }

    [Fact]
    public void A_reservation_of_the_lower_version_keeps_its_seats_there_until_that_license_ends()
    {
        var ledger = new LedgerDriver("RESERVE_USER_f:1.0_2 = boss", TwoVersions);

        Assert.Equal([Granted, NotEnough, Granted], [ledger.Take("ada", 2), ledger.Take("bo"), ledger.Take("boss", 2)]);
        Assert.Equal("new", ledger.Ledger.Catalog.FindPool(ledger.EntriesOf("ada")[0].Claims[0]).License.SerialNumber);

        Array.ForEach(["ada", "boss"], ledger.Leave);
        ledger.Pass(TimeSpan.FromDays(300));
        Assert.Equal(Granted, ledger.Take("bo", 2));
    }

    [Fact]
    public void A_waiter_whom_one_version_is_denied_does_not_hide_one_behind_who_may_have_it()
    {
        var ledger = new LedgerDriver("DENY_USER_f:1.0 = eve", TwoVersions);
        ledger.Take("old", 2);
        ledger.Take("new", 2);
        ledger.Take("eve", queue: true);
        ledger.Take("ada", queue: true);

        ledger.Leave("old");

        Assert.Equal((false, true), (ledger.Holds("eve"), ledger.Holds("ada")));
    }
}
