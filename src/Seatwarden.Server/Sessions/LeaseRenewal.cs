using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Sessions;

/// <summary>
/// The lease that a request has earned. The client may be told of it only after the journal has confirmed that the serving term
/// still stands, or a replaced HAL server would renew leases that its successor does not know of.
/// </summary>
internal readonly record struct LeaseRenewal(long ServingTerm, int TimeoutSeconds)
{
    public static LeaseRenewal Offer(LedgerLoop loop) => new(loop.ServingTerm, loop.Setup.Config.ClientTimeoutSeconds);
}
