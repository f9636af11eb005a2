using System.Data.Common;
using System.Text.Json;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Seatwarden.Hosting;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Vendor.HostedSeats;
using Seatwarden.Vendor.Logins;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;
using Seatwarden.Web.Logins;

namespace Seatwarden.Vendor.ShopApi;

/// <summary>The middleware in front of the shop's routes. It checks the API key, turns failures into answers, and logs.</summary>
internal sealed partial class ShopApiPipeline(
    OrderDatabase database,
    VendorKey vendor,
    SeatRoutes seats,
    Action<HttpContext, string> log)
{
    public const string Root = "/api/v1";

    private const string DescriptionPath = "/openapi.json";

    public static void AddServices(IServiceCollection services) => services
        .AddRouting()
        .AddOpenApi(ApiDescription.Configure)
        .ConfigureHttpJsonOptions(json => OrderJson.Configure(json.SerializerOptions))
        .Configure<RouteHandlerOptions>(routes => routes.ThrowOnBadRequest = true);

    /// <param name="branch">Gets the requests under <see cref="Root"/>.</param>
    public void Configure(IApplicationBuilder branch)
    {
        branch.Use((context, next) =>
        {
            // A shop whose base URL ends in a slash asks for //orders.
            context.Request.Path = $"/{string.Join('/', SegmentsOf(context.Request))}";

            // A body is read as JSON whatever its Content-Type says, since curl -d labels it a form.
            context.Request.ContentType = "application/json";
            return next(context);
        });
        branch.UseRouting().Use((context, next) =>
            context.Request.Path == DescriptionPath ? next(context) : ServeAsync(context, next));
        branch.UseEndpoints(api =>
        {
            new OrderRoutes(database, vendor).MapTo(api);
            new HostedRoutes(seats).MapTo(api);
            new ProductRoutes(database, vendor).MapTo(api);
            new ReportRoutes(database, vendor).MapTo(api);
            new AdminRoutes(database).MapTo(api);
            api.MapOpenApi(DescriptionPath);
            api.MapFallback("{*path}", NoSuchRoute).WithMetadata(RouteTerms.Viewer).ExcludeFromDescription();
        });
    }

    private static string[] SegmentsOf(HttpRequest request) =>
        request.Path.Value?.Split('/', StringSplitOptions.RemoveEmptyEntries) ?? [];

    private static Answer NoSuchRoute(HttpRequest request) =>
        Answer.Problem(StatusCodes.Status404NotFound, $"There is no such route for {request.Method}. See openapi.json.");

    // An empty body counts as {}.
    private static async Task<byte[]> BufferBodyAsync(HttpContext context)
    {
        using var buffer = new MemoryStream();
        await context.Request.Body.CopyToAsync(buffer);
        var body = buffer.ToArray();
        context.Request.Body = new MemoryStream(body is [] ? "{}"u8.ToArray() : body);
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
        DbException => Answer.Problem(StatusCodes.Status503ServiceUnavailable, $"Nothing was changed. {e.Message}"),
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
        var shown = path.Select((part, at) =>
            (at == 1 && part is not "search") || OrderId.IsWhole(part) ? OrderId.ForLog(part) : part);
        return UserText.Quote(string.Join('/', shown));
    }

    private async Task ServeAsync(HttpContext context, RequestDelegate next)
    {
        Identity? who = null;
        context.Response.Headers.CacheControl = "no-store";
        try
        {
            who = context.Features.Get<Identity>()
                ?? (WebSessions.BearerOf(context.Request) is { } key ? new Accounts(database).WithToken(key) : null);
            await (who?.PresentRole() is { } role ? PassAsync(context, who, role, next) : RefuseAsync(context));
        }
        catch (Exception e) when (ProblemOf(e) is { } problem)
        {
            await problem.ExecuteAsync(context);
        }

        log(context, $"{context.Request.Method} {PathForLog(context.Request)} by {who?.Name ?? "nobody"}");
    }

    private async Task PassAsync(HttpContext context, Identity who, AccountRole role, RequestDelegate next)
    {
        var terms = context.GetEndpoint()?.Metadata.GetMetadata<RouteTerms>() ?? RouteTerms.Admin;
        if (role < terms.Role)
        {
            var why = $"That needs the role {terms.Role.Spelling()}, and {who.Name} has the role {role.Spelling()}.";
            await Answer.Problem(StatusCodes.Status403Forbidden, why).ExecuteAsync(context);
            return;
        }

        var actor = WebSessions.BearerOf(context.Request) is null ? who.Name : $"API key {who.Name}";
        context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = terms.MaxBytes;
        context.Features.Set(
            new ShopCall(database, context.Request, actor, role, terms.TakesFile ? [] : await BufferBodyAsync(context)));
        await next(context);
    }

    [GeneratedRegex(@"Seatwarden[\w.]*\.(\w+\+)?")]
    private static partial Regex OwnNamespace();

    private sealed class AlwaysBody : IHttpRequestBodyDetectionFeature
    {
        public bool CanHaveBody => true;
    }
}
