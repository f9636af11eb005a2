using System.Text.Json;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Data.Sqlite;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Kits;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.ShopApi;

/// <summary>The HTTP side of the shop's API: who is asking, and how a failure is answered.</summary>
internal sealed partial class ApiGate(OrderDatabase database, VendorKey vendor, Action<HttpContext, string, string> log)
{
    public const string Root = "/api/v1";

    private const int MaxBytes = 1024 * 1024;

    public async Task HandleAsync(HttpContext context)
    {
        context.Request.Path.StartsWithSegments(Root, out var rest);
        var path = rest.Value?.Split('/', StringSplitOptions.RemoveEmptyEntries) ?? [];
        var answer = path is ["openapi.json"]
            ? new Answer(StatusCodes.Status200OK, Resources.Text("openapi.json"))
            : await AnswerAsync(context, path);

        var response = context.Response;
        response.StatusCode = answer.Status;
        response.ContentType = answer.IsProblem ? "application/problem+json" : "application/json";
        response.Headers.CacheControl = "no-store";
        await response.WriteAsync(answer.Json);
    }

    private static async Task<byte[]> ReadBodyAsync(HttpContext context)
    {
        context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = MaxBytes;
        using var body = new MemoryStream();
        await context.Request.Body.CopyToAsync(body);
        return body.ToArray();
    }

    private static Answer? ProblemOf(Exception e) => e switch
    {
        LicensingException { Code: ReturnCode.LicserviceError } refusal =>
            Answer.Problem(StatusCodes.Status409Conflict, refusal.Error.Message),
        LicensingException mistake => Answer.Problem(StatusCodes.Status400BadRequest, mistake.Error.Message),
        FormatException => Answer.Problem(StatusCodes.Status400BadRequest, e.Message),
        JsonException json => Answer.Problem(
            StatusCodes.Status400BadRequest,
            $"The body does not fit openapi.json at {json.Path ?? "$"}. {OwnNamespace().Replace(e.Message, "")}"),
        BadHttpRequestException bad => Answer.Problem(bad.StatusCode, e.Message),
        SqliteException => Answer.Problem(StatusCodes.Status503ServiceUnavailable, $"Nothing was changed. {e.Message}"),
        _ => null,
    };

    [GeneratedRegex(@"Seatwarden[\w.]*\.(\w+\+)?")]
    private static partial Regex OwnNamespace();

    private async Task<Answer> AnswerAsync(HttpContext context, string[] path)
    {
        var http = context.Request;
        string? keyName = null;
        Answer answer;
        try
        {
            keyName = KeyNameOf(http);
            answer = keyName is null
                ? Unauthorized(context.Response)
                : Run(http, new(keyName, http.Method, path, http.Query, await ReadBodyAsync(context)));
        }
        catch (Exception e) when (ProblemOf(e) is { } problem)
        {
            answer = problem;
        }

        var shown = path is ["orders", var id, .. var verb] ? ["orders", OrderId.ForLog(id), .. verb] : path;
        var request = $"{http.Method} {UserText.Quote(string.Join('/', shown))} by {keyName ?? "nobody"}";
        log(context, request, answer.Status.Invariant());
        return answer;
    }

    private static Answer Unauthorized(HttpResponse response)
    {
        response.Headers.WWWAuthenticate = "Bearer";
        return Answer.Problem(
            StatusCodes.Status401Unauthorized,
            "Send the header Authorization: Bearer KEY, with a key from lmxvendor api-key add.");
    }

    private string? KeyNameOf(HttpRequest request) =>
        request.Headers.Authorization.ToString().Split(' ', 2) is [var scheme, var key] && Words.Same(scheme, "Bearer")
            ? database.InTransaction(() => new ApiKeys(database).NameOf(key.Trim()))
            : null;

    private Answer Run(HttpRequest http, ApiRequest request) => database.InTransaction(() =>
    {
        var routes = new OrderRoutes(database, vendor, request);
        return HttpMethods.IsPost(http.Method) && http.Headers.TryGetValue(Idempotency.Header, out var key)
            ? new Idempotency(database).Once(request, key.ToString(), routes.Run)
            : routes.Run();
    });
}
