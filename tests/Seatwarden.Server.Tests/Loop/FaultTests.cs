using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Tests;

/// <summary>An exception that nobody expects is logged, and the loop goes on.</summary>
public sealed class FaultTests : IAsyncLifetime
{
    private readonly MemorySite _site = new("", "solver COUNT=1") { MayHaveInternalErrors = true };

    private LedgerLoop Loop => _site.Seats.Loop;

    public async ValueTask InitializeAsync()
    {
        await _site.OpenAsync(new FakeTimeProvider(DateTimeOffset.Parse("2030-03-15T12:00:00Z")));
        Loop.Start();
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    [Fact]
    public async Task A_reply_that_throws_keeps_no_other_job_from_its_own()
    {
        Loop.Submit(new Job(decide: _ => { }, finish: _ => throw new InvalidOperationException("A bug in a reply.")));

        var failure = await Loop.TryDecideAsync(_ => { });

        Assert.Null(failure);
        await _site.UntilLogged("A bug in a reply.");
    }

    [Fact]
    public async Task Work_between_turns_throws_to_its_caller()
    {
        var work = Loop.BetweenTurnsAsync<int>(() => throw new InvalidOperationException());

        await Assert.ThrowsAsync<InvalidOperationException>(() => work);
        var nextFailure = await Loop.TryDecideAsync(_ => { });
        Assert.Null(nextFailure);
    }
}
