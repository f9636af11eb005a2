using Seatwarden.Client;
using Seatwarden.Licensing;

namespace Seatwarden.Server.Tests;

/// <summary>Judges what the applications were told. It knows COUNT and which faults there were, and nothing of the server's state.</summary>
internal sealed class Checker(Scheduler scheduler)
{
    /// <summary>By which the client errs early, with room for its clock's rate.</summary>
    private static readonly TimeSpan Margin = TimeSpan.FromSeconds(0.4);

    private readonly List<Belief> _beliefs = [];
    private readonly Dictionary<int, TimeSpan> _countLastInForce = [];
    private readonly List<Trouble> _troubles = [];
    private readonly List<(TimeSpan Since, int Seconds)> _timeouts = [];
    private TimeSpan _stateWasLostUntil = TimeSpan.MinValue;

    public Tally Tally { get; } = new();

    public int SeatsBelieved => _beliefs.Where(belief => belief.Holds).Sum(belief => belief.Seat.Count);

    public void HearRefusal(LicenseError error) => Assert.True(
        error.Code is ReturnCode.NotEnoughLicenses or ReturnCode.ServerStorageError
        || (error.Code == ReturnCode.ServerBusy && _stateWasLostUntil > TimeSpan.MinValue),
        $"A checkout was refused although a license is always in force: {error}");

    public void NoteCount(int count) => _countLastInForce[count] = scheduler.Now;

    public void NoteTimeout(int seconds) => _timeouts.Add((scheduler.Now, seconds));

    /// <param name="machine">Null if it affects all.</param>
    /// <param name="span">Zero for a fault that is over at once, such as a reset.</param>
    public void NoteTrouble(Workstation machine, TimeSpan span) => _troubles.Add(new(machine, scheduler.Now, scheduler.Now + span));

    /// <summary>No server can keep promises that it has forgotten. They have all run out after the longest timeout.</summary>
    public void NoteStateLost() => _stateWasLostUntil = scheduler.Now + TimeSpan.FromSeconds(Site.LongestTimeout + 2);

    public void Forget(ClientProcess process) => _beliefs.RemoveAll(belief => belief.Process == process);

    public void HearGrant(ClientProcess process, Seat seat, TimeSpan asked)
    {
        Tally.Grants++;
        _beliefs.RemoveAll(belief => belief.Seat.Count == 0);
        _beliefs.Add(new(process, seat, asked));
        scheduler.Note($"{process.Machine.Name} is granted {seat.Count}");
        JudgeCount();
    }

    public void Hear(SeatEventArgs change)
    {
        if (_beliefs.Find(belief => belief.Seat == change.Seat) is not { } belief)
        {
            return;
        }

        scheduler.Note($"{belief.Process.Machine.Name} hears {change.Kind}: {change.Message}");
        belief.WasToldLost = change.Kind is SeatEventKind.Lost or SeatEventKind.Yielded || (belief.WasToldLost && change.Kind != SeatEventKind.Restored);
        switch (change.Kind)
        {
            case SeatEventKind.Yielded:
                Tally.Yields++;
                belief.HasYielded = true;
                Assert.True(change.Seat.IdleFor is not null, "A seat was taken from a user who was at work.");
                break;
            case SeatEventKind.Lost when !belief.HasYielded:
                Tally.Losses++;
                JudgeLoss(belief.Process);
                break;
            case SeatEventKind.Restored:
                Tally.Restorations++;
                belief.HasYielded = false;
                JudgeCount();
                break;
            case SeatEventKind.Expired:
                Assert.Contains("beyond those", change.Message);
                break;
        }
    }

    /// <summary>Holders stay when COUNT shrinks, so the bound is the largest COUNT since the newest of them asked.</summary>
    private void JudgeCount()
    {
        if (scheduler.Now < _stateWasLostUntil || !_beliefs.Any(belief => belief.Holds))
        {
            return;
        }

        var since = _beliefs.Where(belief => belief.Holds).Max(belief => belief.Asked);
        var count = _countLastInForce.Where(pair => pair.Value >= since).Max(pair => pair.Key);
        Assert.True(SeatsBelieved <= count, $"A seat was granted twice: {SeatsBelieved} are believed held, and COUNT is {count}.");
        Tally.TimesFull += SeatsBelieved == count ? 1 : 0;
    }

    private void JudgeLoss(ClientProcess process)
    {
        var now = scheduler.Now;
        if (now < _stateWasLostUntil)
        {
            return;
        }

        Assert.True(now >= process.PromisedUntil - Margin, $"A seat was lost within its lease, which ran to {process.PromisedUntil.TotalSeconds:F3}.");

        // Nor may the client let its lease run out over a fault that was short beside it.
        var windowStart = now - TimeSpan.FromSeconds(Site.LongestTimeout);
        _troubles.RemoveAll(trouble => trouble.Until < windowStart);
        var troubles = _troubles.FindAll(trouble => trouble.Machine is null || trouble.Machine == process.Machine);
        var troubled = troubles.Count == 0 ? TimeSpan.Zero : troubles.Max(trouble => trouble.Until) - troubles.Min(trouble => trouble.From);
        var shortestTimeout = _timeouts.Where(timeout => timeout.Since >= windowStart - troubled)
            .Append(_timeouts.LastOrDefault(timeout => timeout.Since < windowStart - troubled, _timeouts[0]))
            .Min(timeout => timeout.Seconds);
        Assert.True(troubled.TotalSeconds >= shortestTimeout / 4.0, $"A seat was lost to {troubled.TotalSeconds:F1} s of trouble.");
    }

    private sealed record Trouble(Workstation Machine, TimeSpan From, TimeSpan Until);

    private sealed record Belief(ClientProcess Process, Seat Seat, TimeSpan Asked)
    {
        public bool WasToldLost { get; set; }

        public bool HasYielded { get; set; }

        /// <summary>An application may go by the events or by asking. One that sleeps can only ask, as it wakes.</summary>
        public bool Holds => Seat.Count > 0 && (Seat.IsHeld || (!WasToldLost && Process.IsAwake));
    }
}

/// <summary>Shows that a run has reached what it is there for.</summary>
internal sealed record Tally
{
    public long Grants { get; set; }

    public long Losses { get; set; }

    public long Restorations { get; set; }

    public long Yields { get; set; }

    public long TimesFull { get; set; }
}
