using Seatwarden.Licensing;

namespace Seatwarden.Client;

/// <summary>What one place in the search had to offer.</summary>
/// <param name="Source">The kind of place.</param>
/// <param name="Place">The file, server or store.</param>
/// <param name="Error">Why the place cannot give a seat, or null if it can.</param>
public sealed record SourceReport(LicenseSource Source, string Place, LicenseError? Error);
