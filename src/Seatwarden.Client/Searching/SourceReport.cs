using Seatwarden.Licensing;

namespace Seatwarden.Client;

/// <summary>What one place in the search had to offer.</summary>
/// <param name="Source">The kind of place.</param>
/// <param name="Place">The file, server or store.</param>
/// <param name="Error">Why it does not serve, or null if it does.</param>
public sealed record SourceReport(LicenseSource Source, string Place, LicenseError? Error);
