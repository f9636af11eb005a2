namespace Seatwarden.Hosting.Tests;

public class ChoreTests
{
    [Fact]
    public void Ticks_that_come_while_it_runs_are_skipped_and_later_ones_are_not()
    {
        var clock = new TickedByHand();
        var rounds = 0;
        using var chore = new Chore(WorkThatOutlastsTwoTicks, TimeSpan.FromSeconds(1), clock, onFault: fault => throw fault);

        clock.Tick();
        Assert.Equal(1, rounds);

        clock.Tick();
        Assert.Equal(2, rounds);

        void WorkThatOutlastsTwoTicks()
        {
            if (++rounds == 1)
            {
                clock.Tick();
                clock.Tick();
            }
        }
    }

    [Fact]
    public void A_round_that_throws_is_reported_and_the_next_one_runs()
    {
        var clock = new TickedByHand();
        List<Exception> faults = [];
        using var chore = new Chore(() => throw new InvalidOperationException(), TimeSpan.FromSeconds(1), clock, faults.Add);

        clock.Tick();
        clock.Tick();

        Assert.Equal(2, faults.Count);
    }

    /// <summary>As a real timer does, it ticks whether or not the last callback has returned.</summary>
    private sealed class TickedByHand : FakeTimeProvider
    {
        public Action Tick { get; private set; }

        public override ITimer CreateTimer(TimerCallback callback, object state, TimeSpan dueTime, TimeSpan period)
        {
            Tick = () => callback(state);
            return base.CreateTimer(callback, state, dueTime, period);
        }
    }
}
