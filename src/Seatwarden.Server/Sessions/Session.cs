using Seatwarden.Ledger.State;
using Seatwarden.Server.Connections;

namespace Seatwarden.Server.Sessions;

/// <summary>A client, across its connections. Only <see cref="SessionTable"/> changes it, under its lock.</summary>
internal sealed class Session(Guid id)
{
    public Guid Id => id;

    public Connection? Link { get; set; }

    public long Attempt { get; set; } = long.MinValue;

    public TimeSpan Deadline { get; set; }

    public Cause EndsBy { get; set; } = Cause.TimedOut;

    /// <summary>Known from the journal, and not back yet.</summary>
    public bool IsAwaited { get; set; }
}
