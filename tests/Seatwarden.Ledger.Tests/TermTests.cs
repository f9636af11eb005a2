using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Pools;

namespace Seatwarden.Ledger.Tests;

public class TermTests
{
    [Fact]
    public void Seats_above_the_soft_limit_are_granted_and_flagged()
    {
        var site = new LedgerDriver("", "f COUNT=10 SOFTLIMIT=5");

        Assert.Equal([0, 0, 0, 0, 0, 29, 29, 29, 29, 29, 17], Enumerable.Range(0, 11).Select(n => site.Take($"u{n}")));
    }

    [Fact]
    public void Unlimited_ends_only_at_the_largest_count()
    {
        var site = new LedgerDriver("", "f COUNT=UNLIMITED");

        Assert.Equal([0, 0, 17], [site.Take("a", int.MaxValue - 1), site.Take("b"), site.Take("c", int.MaxValue)]);
    }

    [Fact]
    public void Versions_are_two_integers_and_both_end_days_count()
    {
        var site = new LedgerDriver("", "f COUNT=9 VERSION=1.10 START=2030-03-16 END=2030-03-17");

        Assert.Equal(11, site.Take("a"));
        site.Pass(TimeSpan.FromHours(12));
        Assert.Equal([0, 0, 13], [site.Take("a", version: "1.9"), site.Take("a", version: "1.10"), site.Take("a", version: "1.11")]);
        site.Pass(TimeSpan.FromHours(48) - TimeSpan.FromSeconds(1));
        Assert.Equal(0, site.Take("b"));
        site.Pass(TimeSpan.FromSeconds(1));
        Assert.Equal((12, 3), (site.Take("c"), site.Used()));
    }

    [Theory]
    [InlineData("HOST", 3 + 1)]
    [InlineData("USER", 2 + 3)]
    [InlineData("CUSTOM", 3 + 2)]
    [InlineData("HOST|USER", 2 + 3 + 1)]
    [InlineData("VIRTUAL", 2 + 3 + 1)]
    public void A_sharing_group_uses_as_many_seats_as_its_largest_member(string share, int used)
    {
        var site = new LedgerDriver("", $"f COUNT=9 SHARE={share}");
        site.Take("ada@one", 2, custom: "x");
        site.Take("bo@ONE", 3, custom: "y");
        site.Take("Ada@two", 1, custom: "y");

        Assert.Equal(used, site.Used());
    }

    [Fact]
    public void A_group_joins_a_full_pool_and_shrinks_when_its_largest_leaves()
    {
        var site = new LedgerDriver("", "f COUNT=3 SHARE=HOST");

        Assert.Equal([0, -1, 0, 0, 17], [site.Take("a@one", 3), site.Take("w@two", queue: true), site.Take("b@one", 2), site.Take("b@one"), site.Take("b@one")]);
        site.Leave("b@one");
        site.Take("c@one");
        site.Leave("a@one");
        Assert.Equal((2, true), (site.Used(), site.Holds("w@two")));
    }

    [Fact]
    public void Held_seats_are_only_for_that_user_on_that_host_until_the_hold_ends()
    {
        var site = new LedgerDriver("", "f COUNT=2 HOLD=10");
        site.Take("ada@one", 2);
        site.Leave("ada@one");

        Assert.Equal([17, 17, 0], [site.Take("bo@one"), site.Take("ada@two"), site.Take("ada@one#2")]);
        Assert.Equal(-1, site.Take("bo@one", queue: true));
        site.Pass(TimeSpan.FromMinutes(9.9));
        Assert.False(site.Holds("bo@one"));
        site.Pass(TimeSpan.FromMinutes(0.1));
        Assert.Equal((true, 2), (site.Holds("bo@one"), site.Used()));
    }

    [Fact]
    public void A_partial_checkin_is_not_held()
    {
        var site = new LedgerDriver("", "f COUNT=3 HOLD=10");
        site.Take("ada", 3);
        site.Decide(new Request.Checkin(site.Last.Entry.Id, 1));

        Assert.Equal(1, site.Used());
    }

    [Theory]
    [InlineData("USERBASED", "ASSIGN_USER_f = Ada")]
    [InlineData("HOSTBASED", "ASSIGN_HOST_f = ada-pc")]
    public void Named_places_go_to_the_assigned_then_the_first_and_lapse_after_a_day(string term, string assignment)
    {
        var site = new LedgerDriver(assignment, $"f COUNT=2 {term}=ALL");

        Assert.Equal([0, 17, 17], [site.Take("bo"), site.Take("cy"), site.Take("bo#2")]);
        site.Leave("bo");
        site.Pass(TimeSpan.FromHours(23.9));
        Assert.Equal(17, site.Take("cy"));
        site.Pass(TimeSpan.FromHours(0.1));
        Assert.Equal([0, 17, 0], [site.Take("cy"), site.Take("bo"), site.Take("ada")]);
    }

    [Fact]
    public void Seats_beyond_the_named_ones_float()
    {
        var site = new LedgerDriver("ASSIGN_USER_f = ada", "f COUNT=3 USERBASED=1");

        Assert.Equal([0, 0, 17, 0], [site.Take("bo"), site.Take("cy"), site.Take("di"), site.Take("ada")]);
    }

    [Fact]
    public void A_checkout_never_spans_pools_and_an_upgrade_counts_within_its_dates()
    {
        var site = new LedgerDriver("", "f COUNT=2", "f COUNT=9", "f COUNT=2 KEYTYPE=ADDITIVE", "f COUNT=3 KEYTYPE=UPGRADE START=2030-03-16 END=2030-03-16");

        Assert.Contains("dropped a second exclusive f", Assert.Single(site.Ledger.Catalog.Warnings));
        Assert.Equal([17, 0, 0, 17], [site.Take("a", 3), site.Take("a", 2), site.Take("b", 2), site.Take("c")]);
        site.Pass(TimeSpan.FromDays(1));
        Assert.Equal(0, site.Take("c", 3));
        site.Pass(TimeSpan.FromDays(1));
        site.Leave("a");
        Assert.Equal((17, true), (site.Take("d"), site.Holds("c")));
    }

    [Fact]
    public void A_feature_loaded_twice_counts_once()
    {
        var license = TestVendor.Acme.Issue("f COUNT=2 KEYTYPE=ADDITIVE");

        Assert.Single(new Catalog(TestVendor.Parse(license + license), [], default).Pools);
    }

    [Theory]
    [InlineData("f COUNT=2")]
    [InlineData("f COUNT=2 KEYTYPE=ADDITIVE")]
    public void Holders_stay_and_grants_wait_when_a_smaller_license_replaces_theirs(string replacement)
    {
        var site = new LedgerDriver("", "f COUNT=3");
        Array.ForEach(["a", "b", "c"], client => site.Take(client));
        site.Ledger.Adopt(site.CatalogOf("", replacement));
        site.Leave("a");

        Assert.Equal((17, 2), (site.Take("d"), site.Used()));
        site.Leave("b");
        Assert.Equal(0, site.Take("d"));
    }

    [Fact]
    public void Tokens_multiply_take_all_or_nothing_and_fall_back_in_file_order()
    {
        var site = new LedgerDriver(
            "DENY_USER_gpu = eve",
            "cpu COUNT=13",
            "gpu COUNT=1",
            "spare COUNT=1",
            "node TOKEN_DEPENDENCY=\"FEATURE=cpu COUNT=3\"",
            "job TOKEN_DEPENDENCY=\"FEATURE=node COUNT=2\" TOKEN_DEPENDENCY=\"FEATURE=gpu\"",
            "job TOKEN_DEPENDENCY=\"FEATURE=spare\"");

        Assert.Equal((0, 6, 1, 0), (site.Take("a", feature: "job"), site.Used("cpu"), site.Used("gpu"), site.Used("spare")));
        Assert.Equal((0, 6, 1), (site.Take("b", feature: "job"), site.Used("cpu"), site.Used("spare")));
        site.Leave("a");
        Assert.Equal((17, 0, 0), (site.Take("eve", feature: "job"), site.Used("cpu"), site.Used("gpu")));
    }

    [Fact]
    public void Token_loops_and_a_seventeenth_level_are_refused()
    {
        var site = new LedgerDriver("", ["a TOKEN_DEPENDENCY=\"FEATURE=b\"", "b TOKEN_DEPENDENCY=\"FEATURE=a\"", "t0 COUNT=1", .. Enumerable.Range(1, 17).Select(n => $"t{n} TOKEN_DEPENDENCY=\"FEATURE=t{n - 1}\"")]);

        Assert.Equal([32, 32], [site.Take("u", feature: "a"), site.Take("u", feature: "t17")]);
        Assert.Contains("16 levels", site.Last.Refusal.Error.Message);
        Assert.Equal(0, site.Take("u", feature: "t16"));
    }

    [Fact]
    public void A_borrow_obeys_its_terms_and_the_ordinary_rules_and_ends_by_itself()
    {
        var site = new LedgerDriver("DENY_USER_ALL = eve\nLIMIT_USER_f_1 = bo", "f COUNT=3 BORROW=48 END=2030-03-16", "g COUNT=1");

        Assert.Equal([26, 21, 21, 16, 17, 0], [site.Borrow("a", feature: "g"), site.Borrow("a", 49), site.Borrow("a", 37), site.Borrow("eve"), site.Borrow("bo", count: 2), site.Borrow("a", 36)]);
        site.Pass(TimeSpan.FromHours(36) - TimeSpan.FromSeconds(1));
        Assert.Equal(1, site.Used());
        site.Pass(TimeSpan.FromSeconds(1));
        Assert.Equal(0, site.Used());
    }
}
