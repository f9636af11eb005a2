using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Sessions;

/// <summary>The lease that a request earned, and the serving term that must still stand before the client may hear of it.</summary>
internal readonly record struct LeaseRenewal(long ServingTerm, int TimeoutSeconds)
{
    public static LeaseRenewal Offer(LedgerLoop loop) => new(loop.ServingTerm, loop.Setup.Config.ClientTimeoutSeconds);
}
