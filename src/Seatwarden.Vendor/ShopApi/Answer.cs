using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.WebUtilities;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.ShopApi;

/// <summary>The body of an error response, as defined by RFC 9457.</summary>
internal sealed record Problem(int Status, string Title, string Detail);

/// <summary>A finished response. It is text, so that it can be stored and given again to a repeated request.</summary>
internal sealed record Answer(int Status, string Json) : IResult
{
    public const string ProblemType = "application/problem+json";

    public bool IsProblem => Status >= 400;

    public static Answer Of<T>(T value, int status = StatusCodes.Status200OK) => new(status, OrderJson.Serialize(value));

    public static Answer Problem(int status, string detail) =>
        Of(new Problem(status, ReasonPhrases.GetReasonPhrase(status), detail), status);

    public Task ExecuteAsync(HttpContext httpContext) =>
        Results.Text(Json, IsProblem ? ProblemType : "application/json", statusCode: Status).ExecuteAsync(httpContext);
}
