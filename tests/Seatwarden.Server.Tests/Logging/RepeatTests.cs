using Seatwarden.Logging;

namespace Seatwarden.Server.Tests;

public sealed class RepeatTests : IDisposable
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    private readonly Scratch _files = new();
    private readonly FakeTimeProvider _time = new();
    private readonly ServerLog _log;
    private int _steps;

    public RepeatTests() => _log = new(new LogSettings(_files["log"], IsJson: false, Excluded: new HashSet<LogTopic>()), _time);

    public void Dispose()
    {
        _log.Dispose();
        _files.Dispose();
    }

    [Fact]
    public async Task No_step_begins_while_the_last_one_still_runs()
    {
        var hangingDisk = new TaskCompletionSource();
        using var repeating = _log.Repeat(() => CountAsync(hangingDisk.Task), Interval, _time);

        await TickUntilAsync(steps: 1);
        _time.Advance(5 * Interval);
        var whileHanging = Volatile.Read(ref _steps);
        hangingDisk.SetResult();
        await TickUntilAsync(steps: 2);

        Assert.Equal(1, whileHanging);
    }

    [Fact]
    public async Task A_step_that_throws_is_logged_and_the_next_one_runs()
    {
        var failure = Task.FromException(new InvalidOperationException("Out of order"));
        using var repeating = _log.Repeat(() => CountAsync(failure), Interval, _time);

        await TickUntilAsync(steps: 2);

        await Wait.Until(() => _files.Read("log").Contains("Out of order"));
    }

    private Task CountAsync(Task outcome)
    {
        Interlocked.Increment(ref _steps);
        return outcome;
    }

    private Task TickUntilAsync(int steps) => Wait.Until(() =>
    {
        _time.Advance(Interval);
        return Volatile.Read(ref _steps) >= steps;
    });
}
