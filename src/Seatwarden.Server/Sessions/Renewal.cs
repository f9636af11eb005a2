using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Sessions;

/// <summary>The lease that a request earned, and the tenure that must still stand before the client may hear of it.</summary>
internal readonly record struct Renewal(long Tenure, int TimeoutSeconds)
{
    public static Renewal Offer(LedgerLoop loop) => new(loop.Tenure, loop.Setup.Config.ClientTimeoutSeconds);
}
