namespace Seatwarden.Ledger.Tests;

public class PriorityTests
{
    [Theory]
    [InlineData("PRIORITY_USER_f_3 = late", 29, "late")]
    [InlineData("PRIORITY_USER_f_3 = late", 31, "early")]
    [InlineData("PRIORITY_USER_f_3 = late\nPRIORITY_MINUTES_ALL = 60", 179, "late")]
    [InlineData("PRIORITY_HOST_ALL_1 = late-pc", 0, "late")]
    [InlineData("PRIORITY_PROJECT_f_1 = wing", 0, "late")]
    [InlineData("GROUP_g = late\nPRIORITY_GROUP_f_1 = g\nPRIORITY_USER_f_2 = early", 0, "early")]
    public void A_priority_is_a_head_start_that_waiting_makes_up_for(string rules, int minutesApart, string first)
    {
        var ledger = new LedgerDriver(rules, "f COUNT=1") { Projects = { ["late"] = "wing" } };
        ledger.Take("holder");
        ledger.Take("early", queue: true);
        ledger.Pass(TimeSpan.FromMinutes(minutesApart));
        ledger.Take("late", queue: true);

        ledger.Restart(TimeSpan.Zero, ledger.Ledger.Catalog);
        ledger.Leave("holder");

        Assert.True(ledger.Holds(first));
    }

    [Fact]
    public void A_priority_takes_the_free_seat_that_is_kept_for_a_larger_waiter()
    {
        var ledger = new LedgerDriver("PRIORITY_USER_f_1 = boss", "f COUNT=2");
        ledger.Take("holder");
        ledger.Take("large", 2, queue: true);
        ledger.Take("small", queue: true);

        ledger.Take("boss", queue: true);

        Assert.Equal((false, true), (ledger.Holds("small"), ledger.Holds("boss")));
    }

    [Fact]
    public void A_reload_moves_those_who_wait_and_a_bundle_has_its_lowest_priority()
    {
        string[] licenses = ["f COUNT=1", "g COUNT=1"];
        var ledger = new LedgerDriver("", licenses);
        ledger.Take("holder");
        ledger.Take("first", queue: true);
        ledger.TakeAll("one", queue: true, "f", "g");
        ledger.TakeAll("both", queue: true, "f", "g");

        ledger.Ledger.Adopt(ledger.CatalogOf("PRIORITY_USER_f_9 = one\nPRIORITY_USER_ALL_1 = both", licenses));
        ledger.Leave("holder");

        Assert.True(ledger.Holds("both"));
    }

    [Fact]
    public void A_clock_that_is_set_back_lets_nobody_pass()
    {
        var ledger = new LedgerDriver("", "f COUNT=1");
        ledger.Take("holder");
        ledger.Take("early", queue: true);
        ledger.StepCalendar(TimeSpan.FromHours(-1));
        ledger.Take("late", queue: true);

        ledger.Leave("holder");

        Assert.True(ledger.Holds("early"));
    }

    [Fact]
    public void Seats_go_by_priority_plus_time_waited_in_any_run()
    {
        for (var seed = 0; seed < 100; seed++)
        {
            var random = new Random(seed);
            var ledger = new LedgerDriver("PRIORITY_USER_f_1 = p1*\nPRIORITY_USER_f_2 = p2*", "f COUNT=1 SHARE=USER");
            Dictionary<string, double> scores = [];
            var (holder, minutes) = ("holder", 0);
            ledger.Take(holder);
            for (var step = 0; step < 40; step++)
            {
                var (passed, priority) = (random.Next(8), random.Next(3));
                ledger.Pass(TimeSpan.FromMinutes(passed));
                minutes += passed;
                ledger.Take($"p{priority}u{step}", queue: true);
                scores[$"p{priority}u{step}"] = (priority * 10) - minutes - (step / 100.0);
                if (random.Next(2) == 0)
                {
                    ledger.Leave(holder);
                    holder = scores.MaxBy(score => score.Value).Key;
                    Assert.True(scores.Remove(holder) && ledger.Holds(holder), $"Seed {seed}, step {step}");
                }
            }
        }
    }
}
