using System.Net;

namespace Seatwarden.Hosting.Tests;

public class FairLimiterTests
{
    private static readonly IPAddress Hog = IPAddress.Parse("192.0.2.1");

    [Fact]
    public async Task Addresses_take_turns_the_newest_goes_first_and_a_turn_lapses()
    {
        var time = new FakeTimeProvider();
        var turns = new FairLimiter(atOnce: 1, TimeSpan.FromSeconds(1), time);
        using var giveUp = new CancellationTokenSource();
        await turns.TakeAsync(Hog, default);
        var oldest = turns.TakeAsync(Hog, default);
        var newer = turns.TakeAsync(Hog, default);
        var gone = turns.TakeAsync(Hog, giveUp.Token);
        var other = turns.TakeAsync(IPAddress.Parse("192.0.2.2"), default);
        await giveUp.CancelAsync();

        // The first turn is never given back, and lapses.
        time.Advance(TimeSpan.FromSeconds(1));
        var newersTurn = await newer.WaitAsync(Wait.Deadline);
        newersTurn.Dispose();
        var othersTurn = await other.WaitAsync(Wait.Deadline);

        Assert.False(oldest.IsCompleted);

        othersTurn.Dispose();

        await oldest.WaitAsync(Wait.Deadline);
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => gone);
    }
}
