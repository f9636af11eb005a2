using static Seatwarden.Ledger.Tests.Answers;

namespace Seatwarden.Ledger.Tests;

public class PlanningTests
{
    [Fact]
    public void Versions_are_two_integers_and_both_end_days_count()
    {
        var site = new LedgerDriver("", "f COUNT=9 VERSION=1.10 START=2030-03-16 END=2030-03-17");

        var beforeFirstDay = site.Take("a");

        Assert.Equal(TooEarly, beforeFirstDay);

        site.Pass(TimeSpan.FromHours(12));
        var older = site.Take("a", version: "1.9");
        var same = site.Take("a", version: "1.10");
        var newer = site.Take("a", version: "1.11");

        Assert.Equal(Granted, older);
        Assert.Equal(Granted, same);
        Assert.Equal(BadVersion, newer);

        site.Pass(TimeSpan.FromHours(48) - TimeSpan.FromSeconds(1));
        var inLastSecond = site.Take("b");
        site.Pass(TimeSpan.FromSeconds(1));
        var afterLastDay = site.Take("c");

        Assert.Equal(Granted, inLastSecond);
        Assert.Equal(TooLate, afterLastDay);
        Assert.Equal(3, site.Used());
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

        var first = site.Take("a", feature: "job");

        Assert.Equal(Granted, first);
        Assert.Equal(6, site.Used("cpu"));
        Assert.Equal(1, site.Used("gpu"));
        Assert.Equal(0, site.Used("spare"));

        var fallingBack = site.Take("b", feature: "job");

        Assert.Equal(Granted, fallingBack);
        Assert.Equal(6, site.Used("cpu"));
        Assert.Equal(1, site.Used("spare"));

        site.Leave("a");
        var deniedTheGpu = site.Take("eve", feature: "job");

        Assert.Equal(NotEnough, deniedTheGpu);
        Assert.Equal(0, site.Used("cpu"));
        Assert.Equal(0, site.Used("gpu"));
    }

    [Fact]
    public void Token_loops_and_a_seventeenth_level_are_refused()
    {
        string[] loop = ["a TOKEN_DEPENDENCY=\"FEATURE=b\"", "b TOKEN_DEPENDENCY=\"FEATURE=a\""];
        var chain = Enumerable.Range(1, 17).Select(n => $"t{n} TOKEN_DEPENDENCY=\"FEATURE=t{n - 1}\"");
        var site = new LedgerDriver("", [.. loop, "t0 COUNT=1", .. chain]);

        var inLoop = site.Take("u", feature: "a");
        var seventeenLevels = site.Take("u", feature: "t17");

        Assert.Equal(TokenLoop, inLoop);
        Assert.Equal(TokenLoop, seventeenLevels);
        Assert.Contains("16 levels", site.Last.Refusal.Error.Message);

        var sixteenLevels = site.Take("u", feature: "t16");

        Assert.Equal(Granted, sixteenLevels);
    }
}
