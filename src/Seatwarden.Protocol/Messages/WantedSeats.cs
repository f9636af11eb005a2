using Seatwarden.Licensing;

namespace Seatwarden.Protocol.Messages;

/// <summary>
/// What a checkout or borrow asks for. <paramref name="Excluded"/> lists the UNIQUEIDs that the client cannot use.
/// </summary>
internal sealed record WantedSeats(string Feature, FeatureVersion Version, int Count, string ShareCustom, string[] Excluded);
