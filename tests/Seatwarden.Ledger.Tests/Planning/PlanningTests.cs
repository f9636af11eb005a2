using static Seatwarden.Ledger.Tests.Answers;

namespace Seatwarden.Ledger.Tests;

public class PlanningTests
{
    [Fact]
    public void Versions_are_two_integers_and_both_end_days_count()
    {
        var site = new LedgerDriver("", "f COUNT=9 VERSION=1.10 START=2030-03-16 END=2030-03-17");

        Assert.Equal(11, site.Take("a"));
        site.Pass(TimeSpan.FromHours(12));
        var older = site.Take("a", version: "1.9");
        var same = site.Take("a", version: "1.10");
        var newer = site.Take("a", version: "1.11");

        Assert.Equal(Granted, older);
        Assert.Equal(Granted, same);
        Assert.Equal(BadVersion, newer);
        site.Pass(TimeSpan.FromHours(48) - TimeSpan.FromSeconds(1));
        Assert.Equal(0, site.Take("b"));
        site.Pass(TimeSpan.FromSeconds(1));
        Assert.Equal((12, 3), (site.Take("c"), site.Used()));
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
        string[] loop = ["a TOKEN_DEPENDENCY=\"FEATURE=b\"", "b TOKEN_DEPENDENCY=\"FEATURE=a\""];
        var chain = Enumerable.Range(1, 17).Select(n => $"t{n} TOKEN_DEPENDENCY=\"FEATURE=t{n - 1}\"");
        var site = new LedgerDriver("", [.. loop, "t0 COUNT=1", .. chain]);

        Assert.Equal([32, 32], [site.Take("u", feature: "a"), site.Take("u", feature: "t17")]);
        Assert.Contains("16 levels", site.Last.Refusal.Error.Message);
        Assert.Equal(0, site.Take("u", feature: "t16"));
    }
}
