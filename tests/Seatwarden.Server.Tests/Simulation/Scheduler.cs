using Seatwarden.Licensing.Time;

namespace Seatwarden.Server.Tests;

/// <summary>True time, and everything that is to happen in it. Awaits in the code under test go on here too.</summary>
internal sealed class Scheduler(int seed) : SynchronizationContext
{
    private readonly PriorityQueue<Action, (TimeSpan Time, long Order)> _events = new();
    private readonly Queue<(TimeSpan Time, string Text)> _trace = new();
    private long _scheduled;

    /// <summary>The simulation's one source of chance.</summary>
    public Random Random { get; } = new(seed);

    public TimeSpan Now { get; private set; }

    public string Trace => string.Join('\n', _trace.Select(line => $"{line.Time.TotalSeconds,10:F3} {line.Text}"));

    public TimeSpan Seconds(double least, double most) => TimeSpan.FromSeconds(least + ((most - least) * Random.NextDouble()));

    public bool OneIn(int chances) => Random.Next(chances) == 0;

    public T AnyOf<T>(IReadOnlyList<T> choices) => choices[Random.Next(choices.Count)];

    public Guid NewToken()
    {
        var bytes = new byte[16];
        Random.NextBytes(bytes);
        return new(bytes);
    }

    public void At(TimeSpan time, Action action) => _events.Enqueue(action, (MonotonicTime.Max(time, Now), _scheduled++));

    public void After(TimeSpan delay, Action action) => At(Now + delay, action);

    public override void Post(SendOrPostCallback d, object state) => At(Now, () => d(state));

    public void Note(string text)
    {
        _trace.Enqueue((Now, text));
        if (_trace.Count > 60)
        {
            _trace.Dequeue();
        }
    }

    public void RunFor(TimeSpan span)
    {
        var end = Now + span;
        var outer = Current;
        SetSynchronizationContext(this);
        try
        {
            for (var steps = 0; _events.TryPeek(out _, out var due) && due.Time <= end; steps++)
            {
                Assert.True(steps < 10_000_000, "Time stands still.");
                Now = due.Time;
                var action = _events.Dequeue();
                action();
            }

            Now = end;
        }
        finally
        {
            SetSynchronizationContext(outer);
        }
    }
}
