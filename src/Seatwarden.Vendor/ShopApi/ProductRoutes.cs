using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Seatwarden.Licensing;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.ShopApi;

internal sealed record ProductList(List<ProductTerms> Products);

/// <summary>The routes for products. Each answers with all of them.</summary>
internal sealed class ProductRoutes(OrderDatabase database, VendorKey vendor)
{
    public void MapTo(IEndpointRouteBuilder api)
    {
        var products = api.MapGroup("/products").WithMetadata(
            new ProducesResponseTypeMetadata(StatusCodes.Status200OK, typeof(ProductList), ["application/json"]));
        products.MapGet("", (ShopCall call) => After(call, _ => { }))
            .As("listProducts", RouteTerms.Viewer, "Lists the products.");
        products.MapPost("", Save).As("saveProduct", RouteTerms.Sale, "Adds a product, or replaces the one of that name.");
        products.MapPost("/{name}/remove", (string name, NoFields body, ShopCall call) => After(call, all => all.Remove(name)))
            .As("removeProduct", RouteTerms.Sale, "Removes a product. Its orders stay.");
    }

    private Answer Save(ProductTerms product, ShopCall call) => After(call, products =>
        ParsedTemplates.Of(products.Save(product).Template).CheckIsOf(vendor));

    private Answer After(ShopCall call, Action<Products> work) => call.Run(() =>
    {
        var products = new Products(database, call.Actor);
        work(products);
        return Answer.Of(new ProductList(products.All()));
    });
}
