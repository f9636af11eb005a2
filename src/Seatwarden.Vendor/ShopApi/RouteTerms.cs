using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Seatwarden.Protocol.Messages;
using Seatwarden.Vendor.Invoicing;

namespace Seatwarden.Vendor.ShopApi;

/// <summary>What <see cref="ShopApiPipeline"/> must know of a route. One without it is for admins alone.</summary>
/// <param name="Role">The lowest role that may use it.</param>
internal sealed record RouteTerms(AccountRole Role)
{
    public static RouteTerms Viewer { get; } = new(AccountRole.Viewer);

    public static RouteTerms Admin { get; } = new(AccountRole.Admin);

    /// <summary>A change to orders or products.</summary>
    public static RouteTerms Sale { get; } = new(AccountRole.Operator) { IsRepeatable = true };

    /// <summary>
    /// Whether it goes by an Idempotency-Key. A route that answers with a secret does not, since that would store it.
    /// </summary>
    public bool IsRepeatable { get; init; }

    /// <summary>Whether the body is a usage file, and not JSON.</summary>
    public bool TakesFile { get; init; }

    public int MaxBytes => TakesFile ? UsageFiles.MaxBytes : 1024 * 1024;
}

internal static class RouteNaming
{
    public static RouteHandlerBuilder As(this RouteHandlerBuilder route, string name, RouteTerms terms, string summary) =>
        route.WithName(name).WithSummary(summary).WithMetadata(terms);
}
