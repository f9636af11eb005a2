using System.Data.Common;
using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Seatwarden.Licensing;
using Seatwarden.Web.Logins;

namespace Seatwarden.Web;

internal sealed record Notice(string Message);

/// <summary>What all answers to a browser have in common.</summary>
internal static class WebAnswers
{
    private const string ContentPolicy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        + "base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

    /// <summary>Sets the headers that keep a page to itself, runs the handler, and turns its failure into an answer.</summary>
    public static async Task GuardAsync(HttpContext context, RequestDelegate handle)
    {
        var headers = context.Response.Headers;
        headers.ContentSecurityPolicy = ContentPolicy;
        headers.XContentTypeOptions = "nosniff";
        headers.CacheControl = "no-store";
        try
        {
            await handle(context);
        }
        catch (LicensingException e)
        {
            await context.SayAsync(e.Error.Message, e.Code == ReturnCode.AdminDenied ? 403 : 409);
        }
        catch (DbException)
        {
            await context.SayAsync("The database cannot be used. Try again later.", StatusCodes.Status503ServiceUnavailable);
        }
        catch (Exception e) when (e is JsonException or FormatException)
        {
            await context.SayAsync(e is FormatException ? e.Message : "The body is not the JSON that this route takes.", 400);
        }
        catch (BadHttpRequestException e) when (e.StatusCode == StatusCodes.Status413PayloadTooLarge)
        {
            var limit = context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize / 1024;
            await context.SayAsync($"That is too large. The limit is {limit} KB.", e.StatusCode);
        }
    }

    /// <summary>
    /// Sends /name on to /name/, since a page's links are relative. So is this one, which keeps a proxy's prefix.
    /// </summary>
    public static Task RedirectIntoAsync(this HttpContext context, string root)
    {
        context.Response.Redirect($".{root}/");
        return Task.CompletedTask;
    }

    public static Task SayAsync(this HttpContext context, string message, int status = StatusCodes.Status200OK)
    {
        context.Response.StatusCode = status;
        return context.Response.WriteAsJsonAsync(new Notice(message), SessionJson.Default.Notice);
    }

    public static Task DownloadCsvAsync(this HttpContext context, string name, string csv)
    {
        // Excel takes a file without a byte order mark for one in the system's old encoding.
        context.Response.ContentType = "text/csv; charset=utf-8";
        context.Response.Headers.ContentDisposition = $"attachment; filename={name}.csv";
        return context.Response.WriteAsync($"\uFEFF{csv}");
    }
}
