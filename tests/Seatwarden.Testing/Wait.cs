using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Seatwarden.Testing;

/// <summary>Waits for a condition. The deadline is far off, so that only a real failure meets it.</summary>
internal static class Wait
{
    public static readonly TimeSpan Deadline =
        TimeSpan.FromSeconds(int.Parse(Environment.GetEnvironmentVariable("SEATWARDEN_DEADLINE") ?? "90"));

    public static Task Until(
        Func<bool> condition, Func<string> context = null, [CallerArgumentExpression(nameof(condition))] string what = "") =>
        Until(() => Task.FromResult(condition()), context, what);

    public static async Task Until(
        Func<Task<bool>> condition, Func<string> context = null, [CallerArgumentExpression(nameof(condition))] string what = "")
    {
        var giveUp = Environment.TickCount64 + Deadline.TotalMilliseconds;
        using var poll = new PeriodicTimer(TimeSpan.FromMilliseconds(25));
        while (!await condition())
        {
            if (Environment.TickCount64 >= giveUp)
            {
                throw new TimeoutException($"Never true: {what}\n{context?.Invoke()}");
            }

            await poll.WaitForNextTickAsync();
        }
    }

    /// <summary>Asserts again and again, for longer than a close that proves death would take to free a seat.</summary>
    public static Task OutlastFastReleaseAsync(Func<Task> assert)
    {
        var since = Stopwatch.StartNew();
        return Wait.Until(async () =>
        {
            var isLast = since.Elapsed.TotalSeconds > 2.5;
            await assert();
            return isLast;
        });
    }
}
