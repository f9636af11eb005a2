using System.Text.Json;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Routing;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.DependencyInjection;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.ShopApi;

/// <summary>The middleware in front of the shop's routes. It checks the API key, turns failures into answers, and logs.</summary>
internal sealed partial class ShopApiPipeline(OrderDatabase database, VendorKey vendor, Action<HttpContext, string, string> log)
{
    public const string Root = "/api/v1";

    private const string DescriptionPath = "/openapi.json";
    private const int MaxBytes = 1024 * 1024;

    public static void AddServices(IServiceCollection services) => services
        .AddRouting()
        .AddOpenApi(ApiDescription.Configure)
        .ConfigureHttpJsonOptions(json => OrderView.Configure(json.SerializerOptions))
        .Configure<RouteHandlerOptions>(routes => routes.ThrowOnBadRequest = true);

    /// <param name="branch">Gets the requests under <see cref="Root"/>.</param>
    public void Configure(IApplicationBuilder branch)
    {
        branch.Use((context, next) =>
        {
            // A shop whose base URL ends in a slash asks for //orders.
            context.Request.Path = $"/{string.Join('/', SegmentsOf(context.Request))}";
            return context.Request.Path == DescriptionPath ? next(context) : ServeAsync(context, next);
        });
        branch.UseRouting().UseEndpoints(api =>
        {
            new OrderRoutes(database, vendor).MapTo(api);
            api.MapOpenApi(DescriptionPath);
            api.MapFallback("{*path}", NoSuchRoute).ExcludeFromDescription();
        });
    }

    private static string[] SegmentsOf(HttpRequest request) =>
        request.Path.Value?.Split('/', StringSplitOptions.RemoveEmptyEntries) ?? [];

    private static Answer NoSuchRoute(HttpRequest request) =>
        Answer.Problem(StatusCodes.Status404NotFound, $"There is no such route for {request.Method}. See openapi.json.");

    // The body is read as JSON whatever its Content-Type says, since curl -d labels it a form. An empty body counts as {}.
    private static async Task<byte[]> BufferBodyAsync(HttpContext context)
    {
        context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = MaxBytes;
        using var buffer = new MemoryStream();
        await context.Request.Body.CopyToAsync(buffer);
        var body = buffer.ToArray();
        context.Request.Body = new MemoryStream(body is [] ? "{}"u8.ToArray() : body);
        context.Request.ContentType = "application/json";
        context.Features.Set<IHttpRequestBodyDetectionFeature>(new AlwaysBody());
        return body;
    }

    private static Answer? ProblemOf(Exception e) => e switch
    {
        LicensingException { Code: ReturnCode.LicserviceError } refusal =>
            Answer.Problem(StatusCodes.Status409Conflict, refusal.Error.Message),
        LicensingException mistake => Answer.Problem(StatusCodes.Status400BadRequest, mistake.Error.Message),
        FormatException => Answer.Problem(StatusCodes.Status400BadRequest, e.Message),
        BadHttpRequestException { InnerException: JsonException json } => Answer.Problem(
            StatusCodes.Status400BadRequest,
            $"The body does not fit openapi.json at {json.Path ?? "$"}. {OwnNamespace().Replace(json.Message, "")}"),
        BadHttpRequestException { StatusCode: StatusCodes.Status400BadRequest } => Answer.Problem(
            StatusCodes.Status400BadRequest,
            "The request does not fit openapi.json: its body must be a JSON object, and a limit must be a number."),
        BadHttpRequestException bad => Answer.Problem(bad.StatusCode, e.Message),
        SqliteException => Answer.Problem(StatusCodes.Status503ServiceUnavailable, $"Nothing was changed. {e.Message}"),
        _ => null,
    };

    private static Task RefuseAsync(HttpContext context)
    {
        const string Advice = "Send the header Authorization: Bearer KEY, with a key from lmxvendor api-key add.";
        context.Response.Headers.WWWAuthenticate = "Bearer";
        return Answer.Problem(StatusCodes.Status401Unauthorized, Advice).ExecuteAsync(context);
    }

    // Anyone with an order id can activate the order, so the log gets only the start of the id.
    private static string PathForLog(HttpRequest request)
    {
        var path = SegmentsOf(request);
        var shown = path is [var orders, var id, .. var verb] ? [orders, OrderId.ForLog(id), .. verb] : path;
        return UserText.Quote(string.Join('/', shown));
    }

    private async Task ServeAsync(HttpContext context, RequestDelegate next)
    {
        string? keyName = null;
        context.Response.Headers.CacheControl = "no-store";
        try
        {
            keyName = KeyNameOf(context.Request);
            if (keyName is null)
            {
                await RefuseAsync(context);
            }
            else
            {
                context.Features.Set(new ShopCall(database, context.Request, keyName, await BufferBodyAsync(context)));
                await next(context);
            }
        }
        catch (Exception e) when (ProblemOf(e) is { } problem)
        {
            await problem.ExecuteAsync(context);
        }

        var request = $"{context.Request.Method} {PathForLog(context.Request)} by {keyName ?? "nobody"}";
        log(context, request, context.Response.StatusCode.Invariant());
    }

    private string? KeyNameOf(HttpRequest request) =>
        request.Headers.Authorization.ToString().Split(' ', 2) is [var scheme, var key] && Words.Same(scheme, "Bearer")
            ? database.InTransaction(() => new ApiKeys(database).NameOf(key.Trim()))
            : null;

    [GeneratedRegex(@"Seatwarden[\w.]*\.(\w+\+)?")]
    private static partial Regex OwnNamespace();

    private sealed class AlwaysBody : IHttpRequestBodyDetectionFeature
    {
        public bool CanHaveBody => true;
    }
}
