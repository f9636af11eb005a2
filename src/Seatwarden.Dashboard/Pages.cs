using System.Text.Encodings.Web;
using Microsoft.AspNetCore.Http;

namespace Seatwarden.Dashboard;

/// <summary>Serves the files that are built into the server.</summary>
internal static class Pages
{
    public static Route RouteTo(string name) => RouteTo(name, $"/{name}");

    public static Route RouteTo(string name, string path) => new("GET", path, Access.Anyone, async context =>
    {
        context.Response.ContentType = TypeOf(name);
        await using var content = Open(name);
        await content.CopyToAsync(context.Response.Body);
    });

    public static async Task WriteFailureAsync(HttpContext context, string message)
    {
        const string Name = "failure.html";
        using var page = new StreamReader(Open(Name));
        context.Response.StatusCode = StatusCodes.Status403Forbidden;
        context.Response.ContentType = TypeOf(Name);
        var template = await page.ReadToEndAsync();
        await context.Response.WriteAsync(template.Replace("{message}", HtmlEncoder.Default.Encode(message)));
    }

    private static Stream Open(string name) => typeof(Pages).Assembly.GetManifestResourceStream(name)
        ?? throw new FileNotFoundException("It is not built into the server.", name);

    private static string TypeOf(string name) => Path.GetExtension(name) switch
    {
        ".html" => "text/html",
        ".css" => "text/css",
        ".js" => "text/javascript",
        _ => "image/svg+xml",
    } + "; charset=utf-8";
}
